//! Alibaba Cloud's object storage, with Signature V4.

use super::host::{HostFacts, Hosted, under};
use super::{About, CustomDomain, Presigned, Rules, Scheme, SignedHeaders, base, oss, s3_hosts};
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field, Parameters};
use crate::recipe::headers::{HeaderRecipe, Spaces};
use crate::recipe::key::KeyRecipe;
use crate::recipe::path::{PathRecipe, Start};
use crate::recipe::payload::{HashHeader, PayloadRule, Unsigned};
use crate::recipe::query::{Empty, QueryRecipe};
use crate::recipe::scope::ScopePart;
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

pub const RULES: Rules = Rules {
    name: "oss4",
    title: "Alibaba OSS, V4",
    vendor: oss::RULES.vendor,
    about: About {
        summary: "The signed path starts with the bucket, and the body is never signed. Some headers are signed without \
                  being listed, and Host is not among them.",
        hosts: "`[BUCKET.]oss-REGION[-internal].aliyuncs.com`",
        checked_against: "oss2",
    },
    hosts,
    default_service: Some("oss"),
    custom_domain: CustomDomain::Bucket,
    examples: assets!("examples", "http": "oss4"),
    sample: oss::RULES.sample,
    date_headers: &["x-oss-date"],
    added_date_header: Some("x-oss-date"),
    token_header: oss::RULES.token_header,
    payload_header: Some("x-oss-content-sha256"),
    header_prefix: oss::RULES.header_prefix,
    signed_headers: SignedHeaders::Only(&[]),
    carrier: &Carrier::HeaderFields {
        fields: &[
            ("Credential", Field::Credential),
            ("Signature", Field::Signature),
            ("AdditionalHeaders", Field::SignedHeaders),
        ],
        separator: ", ",
    },
    presigned: Some(Presigned { carrier: &URL, max_seconds: 604_800 }),
    path: PathRecipe { start: Start::Bucket, ..base::LIKE_S3.path },
    query: QueryRecipe { empty: Empty::Bare, ..QueryRecipe::STANDARD },
    headers: HeaderRecipe {
        spaces: Spaces::Kept,
        unlisted: &["content-type", "content-md5", "x-oss-"],
        ..HeaderRecipe::STANDARD
    },
    payload: PayloadRule { header: HashHeader::Required, unsigned: Unsigned::Everywhere },
    scope: &[ScopePart::Day, ScopePart::Region, ScopePart::Service, ScopePart::Terminator("aliyun_v4_request")],
    key: KeyRecipe::with_prefix("aliyun_v4"),
    algorithms: &[("OSS4-HMAC-SHA256", Algorithm::Hmac(HashKind::Sha256))],
    ..base::LIKE_S3
};

const URL: Carrier = Carrier::Parameters(Parameters::new(
    &[
        ("x-oss-signature-version", Field::Algorithm),
        ("x-oss-credential", Field::Credential),
        ("x-oss-date", Field::Time(TimeFormat::Stamp)),
        ("x-oss-expires", Field::Lifetime),
        ("x-oss-additional-headers", Field::SignedHeaders),
        ("x-oss-security-token", Field::Token),
        ("x-oss-signature", Field::Signature),
    ],
    &[&["x-oss-signature"]],
));

fn hosts(host: &str) -> Option<HostFacts<'_>> {
    let labels = under(host, &["aliyuncs.com"])?;
    let mut endpoints = ["s3.oss-REGION", "oss-REGION"].into_iter();
    let mut facts = endpoints.find_map(|endpoint| s3_hosts::store(labels, endpoint))?;
    let region = facts.region.map(|region| region.value.trim_end_matches("-internal"));
    facts.region = region.filter(|name| !name.starts_with("accelerate")).map(Hosted::accepted);
    Some(HostFacts { is_region_for_own_scheme: true, ..facts }.signed_by(Scheme::Oss4))
}
