//! Legacy S3 Signature V2, in a header or a URL.

use super::rules::Dispute;
use super::{About, CustomDomain, Presigned, Rules, Serves, s3, sigv2};
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field, Parameters, Role};
use crate::recipe::path::{PathRecipe, Start};
use crate::recipe::query::{Coding, Empty, Order, QueryRecipe, SubResources};
use crate::text::bytes::{assets, join};
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

pub const RULES: Rules = Rules {
    name: "s3v2",
    title: "S3 Signature V2",
    about: About {
        summary: "It signs a few headers and the object's name, and neither the host nor the body. Several other \
                  clouds' stores copy it.",
        hosts: "",
        checked_against: "botocore, AWS's examples, and a Ceph RGW 16 server",
    },
    serves: Serves::Store,
    // Other vendors' stores answer so when they are asked in S3's way.
    error_marks: &["AWSAccessKeyId"],
    // As Huawei's SDK signs for its own store.
    custom_domain: CustomDomain::HostName,
    dispute: Some(Dispute {
        label: Label::Path,
        sdk_line: |request, _, hosted_bucket| {
            let is_bare_bucket =
                matches!(request.path(), [b'/', name @ ..] if !name.is_empty() && !name.contains(&b'/'));
            (is_bare_bucket && hosted_bucket.is_none()).then(|| join!(request.path(), "/"))
        },
        summary: "botocore signs a bare `/bucket` as `/bucket/`, and sigdebug signs the path as it is sent",
    }),
    examples: assets!("examples", "http": "s3v2", "s3v2-url"),
    sample: s3::RULES.sample,
    date_headers: s3::RULES.date_headers,
    added_date_header: Some("Date"),
    time_format: TimeFormat::HttpDate,
    token_header: s3::RULES.token_header,
    header_prefix: s3::RULES.header_prefix,
    carrier: &Carrier::HeaderPair,
    presigned: Some(Presigned { carrier: &URL, max_seconds: u32::MAX }),
    string_to_sign: &[
        Label::Method,
        Label::Value("content-md5"),
        Label::Value("content-type"),
        Label::Value("date"),
        Label::Header,
        Label::Resource,
    ],
    path: PathRecipe { start: Start::Bucket, ..PathRecipe::AS_SENT },
    query: QueryRecipe {
        sub_resources: Some(&SubResources { lists: &[SUB_RESOURCES], prefix: None, any_case: false }),
        order: Order::NameOnly,
        coding: Coding::Decoded,
        empty: Empty::AsSent,
        ..QueryRecipe::STANDARD
    },
    algorithms: &[("AWS", Algorithm::Hmac(HashKind::Sha1))],
    ..sigv2::RULES
};

const URL: Carrier = Carrier::Parameters(Parameters {
    role: Role::AsHeaders,
    ..Parameters::new(
        &[
            ("AWSAccessKeyId", Field::Credential),
            ("Expires", Field::Expiry(TimeFormat::Epoch)),
            ("x-amz-security-token", Field::Token),
            ("Signature", Field::Signature),
        ],
        &[&["AWSAccessKeyId", "Signature"]],
    )
});

/// As botocore has them.
#[rustfmt::skip]
const SUB_RESOURCES: &[&str] = &[
    "accelerate", "acl", "analytics", "cors", "defaultObjectAcl", "delete", "inventory", "lifecycle", "location",
    "logging", "metrics", "notification", "object-lock", "partNumber", "policy", "replication", "requestPayment",
    "response-cache-control", "response-content-disposition", "response-content-encoding",
    "response-content-language", "response-content-type", "response-expires", "restore", "select", "select-type",
    "storageClass", "tagging", "torrent", "uploadId", "uploads", "versionId", "versioning", "versions", "website",
];
