//! Alibaba Cloud's object storage, with its first signature.

use super::{About, CustomDomain, DateLine, Presigned, Rules, Sample, base};
use crate::keys::Vendor;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field, Parameters, Role};
use crate::recipe::path::{Coding, PathRecipe};
use crate::recipe::query::{Empty, QueryRecipe, SubResources};
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

pub const ALIBABA: Vendor = Vendor::new(
    "Alibaba Cloud",
    "ALIBABA_CLOUD_ACCESS_KEY_ID",
    "ALIBABA_CLOUD_ACCESS_KEY_SECRET",
    &["ALIBABA_CLOUD_SECURITY_TOKEN"],
);

const OSS: Vendor = Vendor {
    fallback: Some(&ALIBABA),
    ..Vendor::new(ALIBABA.name, "OSS_ACCESS_KEY_ID", "OSS_ACCESS_KEY_SECRET", &["OSS_SESSION_TOKEN"])
};

pub const RULES: Rules = Rules {
    name: "oss",
    title: "Alibaba OSS, V1",
    vendor: &OSS,
    about: About {
        summary: "It signs a few headers and the object's name, as plain text and not as the URL spells it. In a URL, \
                  the session token is signed as a sub-resource.",
        hosts: "",
        checked_against: "oss2",
    },
    error_marks: &[
        "OSSAccessKeyId",
        "x-oss-",
        "AliyunOSS",
        "oss2.",
        "OSSException",
        "oss: service returned",
        ".oss-",
        "ali-oss",
    ],
    custom_domain: CustomDomain::Bucket,
    examples: assets!("examples", "http": "oss"),
    sample: Sample::new("photos.oss-cn-hangzhou.aliyuncs.com", "/cat.jpg", "cn-hangzhou", "oss")
        .with_metadata("x-oss-meta-"),
    date_headers: &["x-oss-date", "Date"],
    date_line: DateLine::First,
    token_header: Some("x-oss-security-token"),
    header_prefix: Some("x-oss-"),
    presigned: Some(Presigned { carrier: &URL, max_seconds: u32::MAX }),
    path: PathRecipe { coding: Coding::Decoded, ..base::LIKE_S3V2.path },
    query: QueryRecipe {
        sub_resources: Some(&SubResources {
            lists: &[base::SUB_RESOURCES, SUB_RESOURCES],
            prefix: None,
            any_case: false,
        }),
        empty: Empty::Bare,
        ..base::LIKE_S3V2.query
    },
    algorithms: &[("OSS", Algorithm::Hmac(HashKind::Sha1))],
    ..base::LIKE_S3V2
};

const URL: Carrier = Carrier::Parameters(Parameters {
    role: Role::OutsideQuery,
    ..Parameters::new(
        &[
            ("OSSAccessKeyId", Field::Credential),
            ("Expires", Field::Expiry(TimeFormat::Epoch)),
            ("security-token", Field::Token),
            ("Signature", Field::Signature),
        ],
        &[&["OSSAccessKeyId", "Signature"]],
    )
});

#[rustfmt::skip]
const SUB_RESOURCES: &[&str] = &[
    "accessPoint", "accessPointPolicy", "asyncFetch", "bucketArchiveDirectRead", "bucketInfo", "callback",
    "callback-var", "cname", "comp", "continuation-token", "endTime", "group", "httpsConfig", "inventoryId", "link",
    "live", "metaQuery", "objectInfo", "objectMeta", "qos", "qosInfo", "qosRequester", "redundancyTransition",
    "referer", "regionList", "replicationLocation", "replicationProgress", "requesterQosInfo", "resourceGroup",
    "resourcePool", "resourcePoolBuckets", "resourcePoolInfo", "security-token", "sequential", "startTime", "stat",
    "status", "style", "styleName", "symlink", "transferAcceleration", "vod", "worm", "wormExtend", "wormId",
    "x-oss-ac-forward-allow", "x-oss-ac-source-ip", "x-oss-ac-subnet-mask", "x-oss-ac-vpc-id",
    "x-oss-access-point-name", "x-oss-async-process", "x-oss-redundancy-transition-taskid", "x-oss-request-payer",
    "x-oss-target-redundancy-type", "x-oss-traffic-limit", "x-oss-write-get-object-response",
];
