//! Alibaba Cloud's APIs, with Signature V3.

use super::host::{HostFacts, under};
use super::{About, Rules, Sample, Scheme, Serves, base, oss};
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::Carrier;
use crate::recipe::headers::{HeaderRecipe, Repeats, Spaces};
use crate::recipe::key::KeyRecipe;
use crate::recipe::query::{Order, QueryRecipe};
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

pub const RULES: Rules = Rules {
    name: "acs3",
    title: "Alibaba ACS3",
    vendor: &oss::ALIBABA,
    about: About {
        summary: "It has a canonical request, but no scope, so the secret itself signs. The time and a nonce are signed \
                  only as headers.",
        hosts: "other `*.aliyuncs.com`",
        checked_against: "alibabacloud-openapi-util",
    },
    serves: Serves::Api,
    error_marks: &["Specified signature does not match", "ACS3-", "aliyuncs.com", "api.aliyun.com", "alibabacloud_"],
    hosts,
    examples: assets!("examples", "http": "acs3"),
    sample: Sample {
        headers: &[
            ("x-acs-action", "DescribeClusters"),
            ("x-acs-signature-nonce", "3ee8c1b8"),
            ("x-acs-version", "2015-12-15"),
        ],
        ..Sample::new("cs.cn-hangzhou.aliyuncs.com", "/api/v1/clusters", "cn-hangzhou", "cs")
            .with_metadata("x-acs-meta-")
    },
    date_headers: &["x-acs-date"],
    added_date_header: Some("x-acs-date"),
    time_format: TimeFormat::Rfc3339,
    nonce: Some("x-acs-signature-nonce"),
    token_header: Some("x-acs-security-token"),
    payload_header: Some("x-acs-content-sha256"),
    header_prefix: Some("x-acs-"),
    carrier: &Carrier::HeaderFields { fields: base::LIKE_S3.carrier.fields(), separator: "," },
    string_to_sign: &[Label::Algorithm, Label::Hash],
    query: QueryRecipe { order: Order::Decoded, ..QueryRecipe::STANDARD },
    headers: HeaderRecipe { spaces: Spaces::Kept, repeats: Repeats::Sorted, ..HeaderRecipe::STANDARD },
    scope: &[],
    key: KeyRecipe::with_prefix(""),
    algorithms: &[("ACS3-HMAC-SHA256", Algorithm::Hmac(HashKind::Sha256))],
    ..base::LIKE_S3
};

fn hosts(host: &str) -> Option<HostFacts<'_>> {
    under(host, &["aliyuncs.com"])?;
    let scheme_by_parameter = Some(("Action", Scheme::AliyunRpc));
    Some(HostFacts { scheme_by_parameter, ..HostFacts::default() }.signed_by(Scheme::Acs3))
}
