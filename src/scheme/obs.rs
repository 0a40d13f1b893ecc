//! Huawei Cloud's object storage.

use super::host::{HostFacts, under};
use super::{About, Presigned, Rules, Sample, Scheme, base, huawei, s3_hosts};
use crate::keys::Vendor;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field, Parameters, Role};
use crate::recipe::query::{Empty, QueryRecipe, SubResources};
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

const OBS: Vendor = Vendor {
    fallback: Some(&huawei::HUAWEI),
    ..Vendor::new(huawei::HUAWEI.name, "OBS_ACCESS_KEY_ID", "OBS_SECRET_ACCESS_KEY", &["OBS_SECURITY_TOKEN"])
};

pub const RULES: Rules = Rules {
    name: "obs",
    title: "Huawei OBS",
    vendor: &OBS,
    about: About {
        summary: "It signs a few headers and the object's name. On a custom domain, the whole host name stands for the \
                  bucket. In a URL, the session token is signed as a sub-resource.",
        hosts: "`[BUCKET.]obs.REGION.myhuaweicloud.com`",
        checked_against: "esdk-obs-python",
    },
    error_marks: &[
        "<AccessKeyId>",
        "x-obs-",
        "Server: OBS",
        "ObsException",
        "obsClient",
        "ObsClient",
        "obs: service returned error",
    ],
    hosts,
    examples: assets!("examples", "http": "obs"),
    sample: Sample::new("photos.obs.cn-north-4.myhuaweicloud.com", "/cat.jpg", "cn-north-4", "obs")
        .with_metadata("x-obs-meta-"),
    date_headers: &["x-obs-date", "Date"],
    token_header: Some("x-obs-security-token"),
    header_prefix: Some("x-obs-"),
    presigned: Some(Presigned { carrier: &URL, max_seconds: u32::MAX }),
    query: QueryRecipe {
        sub_resources: Some(&SubResources {
            lists: &[base::SUB_RESOURCES, SUB_RESOURCES],
            prefix: Some("x-obs-"),
            any_case: true,
        }),
        empty: Empty::Bare,
        ..base::LIKE_S3V2.query
    },
    algorithms: &[("OBS", Algorithm::Hmac(HashKind::Sha1))],
    ..base::LIKE_S3V2
};

const URL: Carrier = Carrier::Parameters(Parameters {
    unless: Some("SignatureMethod"),
    role: Role::OutsideQuery,
    ..Parameters::new(
        &[
            ("AccessKeyId", Field::Credential),
            ("Expires", Field::Expiry(TimeFormat::Epoch)),
            ("x-obs-security-token", Field::Token),
            ("Signature", Field::Signature),
        ],
        &[&["AccessKeyId", "Signature"]],
    )
});

fn hosts(host: &str) -> Option<HostFacts<'_>> {
    Some(s3_hosts::store(under(host, &huawei::DOMAINS)?, "obs.REGION")?.signed_by(Scheme::Obs))
}

/// Huawei's Python and Go SDKs list different ones. This is their union.
#[rustfmt::skip]
const SUB_RESOURCES: &[&str] = &[
    "attname", "backtosource", "bucketstatus", "cdnnotifyconfiguration", "customdomain", "deletebucket",
    "directcoldaccess", "dispolicy", "fileinterface", "ignore-sign-in-query", "length", "metadata",
    "mirrorbacktosource", "modify", "name", "notification", "object-lock", "obsalias", "obsbucketalias",
    "obscompresspolicy", "obsworkflowtriggerpolicy", "policystatus", "quota", "rename", "retention", "storageclass",
    "storageinfo", "storagepolicy", "torrent", "truncate", "x-image-process", "x-image-save-bucket",
    "x-image-save-object", "x-workflow-execution-state", "x-workflow-execution-type", "x-workflow-graph-name",
    "x-workflow-limit", "x-workflow-next-marker", "x-workflow-prefix", "x-workflow-start", "x-workflow-template-name",
];
