//! Huawei Cloud's API Gateway.

use super::host::{HostFacts, under};
use super::rules::Dispute;
use super::{Rules, Scheme, s3_hosts, sigv4};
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
use crate::text::hash::{EMPTY_SHA256, HashKind};

const HUAWEI: Vendor = Vendor {
    access_key: "HUAWEICLOUD_SDK_AK",
    secret: "HUAWEICLOUD_SDK_SK",
    tokens: &["HUAWEICLOUD_SDK_SECURITY_TOKEN"],
    regions: &[],
    profiles: &[],
    file: None,
};

pub const RULES: Rules = Rules {
    name: "huawei",
    title: "Huawei Cloud",
    vendor: &HUAWEI,
    hosts,
    service_rules: &[],
    dispute: Some(Dispute {
        label: Label::Payload,
        sdk_line: |request, _| {
            let is_unsigned = request.header("x-sdk-content-sha256") == Some(UNSIGNED_PAYLOAD.as_bytes());
            (is_unsigned && request.body.whole().is_some_and(<[u8]>::is_empty)).then(|| EMPTY_SHA256.into())
        },
        summary: "with UNSIGNED-PAYLOAD and no body, Huawei's Python SDK signs the hash of nothing, and sigdebug signs the marker",
    }),
    examples: assets!("examples", "http": "huawei"),
    date_headers: &["X-Sdk-Date"],
    added_date_header: Some("X-Sdk-Date"),
    token_header: Some("X-Security-Token"),
    payload_header: Some("X-Sdk-Content-Sha256"),
    signs_underscored_headers: false,
    carrier: &Carrier::HeaderFields(&[
        ("Access", Field::Credential),
        ("SignedHeaders", Field::SignedHeaders),
        ("Signature", Field::Signature),
    ]),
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
    const DOMAINS: [&str; 5] =
        ["myhuaweicloud.com", "myhuaweicloud.eu", "myhuaweicloud.cn", "huaweicloud.com", "huaweicloudapis.com"];
    // The object storage doesn't take this scheme. It has one of its own beside S3's, so the user must say which.
    let facts = s3_hosts::store(under(host, &DOMAINS)?, "obs.REGION")
        .unwrap_or(HostFacts { scheme: Some(Scheme::Huawei), ..HostFacts::default() });
    Some(HostFacts { vendor: Some(&HUAWEI), ..facts })
}
