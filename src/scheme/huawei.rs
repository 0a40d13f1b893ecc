//! Huawei Cloud's API Gateway.

use super::host::{HostFacts, under};
use super::rules::Dispute;
use super::{About, Rules, Sample, Scheme, s3_hosts, sigv4};
use crate::keys::Vendor;
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field};
use crate::recipe::headers::{HeaderRecipe, Spaces};
use crate::recipe::key::KeyRecipe;
use crate::recipe::path::{Coding, PathRecipe};
use crate::recipe::payload::UNSIGNED_PAYLOAD;
use crate::recipe::query::{Order, QueryRecipe};
use crate::text::bytes::assets;
use crate::text::hash::HashKind;

pub const HUAWEI: Vendor =
    Vendor::new("Huawei Cloud", "HUAWEICLOUD_SDK_AK", "HUAWEICLOUD_SDK_SK", &["HUAWEICLOUD_SDK_SECURITY_TOKEN"]);

pub const DOMAINS: [&str; 5] =
    ["myhuaweicloud.com", "myhuaweicloud.eu", "myhuaweicloud.cn", "huaweicloud.com", "huaweicloudapis.com"];

pub const RULES: Rules = Rules {
    name: "huawei",
    title: "Huawei Cloud",
    vendor: &HUAWEI,
    about: About {
        summary: "It has a canonical request, but no scope, so the secret itself signs. The signed path ends in a slash.",
        hosts: "Huawei Cloud's APIs",
        checked_against: "huaweicloudsdkcore, and Huawei's examples",
    },
    error_marks: &["APIGW.", "APIG.", "IAM authentication information", "huaweicloudsdk"],
    lookalike: |_, fields| fields.contains("Credential=").then_some("Huawei's Credential= form"),
    hosts,
    service_rules: &[],
    dispute: Some(Dispute {
        label: Label::Payload,
        sdk_line: |request, rules, _| {
            let is_unsigned = request.header(rules.payload_header?) == Some(UNSIGNED_PAYLOAD.as_bytes());
            (is_unsigned && request.body.whole().is_some_and(<[u8]>::is_empty))
                .then(|| rules.hash().digest(b"").hex().into())
        },
        summary: "with UNSIGNED-PAYLOAD and no body, Huawei's Python SDK signs the hash of nothing, and sigdebug signs the marker",
    }),
    examples: assets!("examples", "http": "huawei"),
    sample: Sample::new("vpc.cn-north-4.myhuaweicloud.com", "/v1/vpcs", "cn-north-4", "vpc").with_metadata("x-meta-"),
    date_headers: &["X-Sdk-Date"],
    added_date_header: Some("X-Sdk-Date"),
    token_header: Some("X-Security-Token"),
    payload_header: Some("X-Sdk-Content-Sha256"),
    signs_underscored_headers: false,
    carrier: &Carrier::HeaderFields {
        fields: &[
            ("Access", Field::Credential),
            ("SignedHeaders", Field::SignedHeaders),
            ("Signature", Field::Signature),
        ],
        separator: ", ",
    },
    presigned: None,
    string_to_sign: &[Label::Algorithm, Label::Time, Label::Hash],
    path: PathRecipe { coding: Coding::Once, final_slash: true, ..PathRecipe::AS_SENT },
    query: QueryRecipe { order: Order::Decoded, ..QueryRecipe::STANDARD },
    headers: HeaderRecipe { spaces: Spaces::Kept, ..HeaderRecipe::STANDARD },
    scope: &[],
    key: KeyRecipe::with_prefix(""),
    algorithms: &[("SDK-HMAC-SHA256", Algorithm::Hmac(HashKind::Sha256))],
    ..sigv4::RULES
};

fn hosts(host: &str) -> Option<HostFacts<'_>> {
    // The object storage doesn't take this scheme.
    let is_store = s3_hosts::store(under(host, &DOMAINS)?, "obs.REGION").is_some();
    (!is_store).then(|| HostFacts::default().signed_by(Scheme::Huawei))
}
