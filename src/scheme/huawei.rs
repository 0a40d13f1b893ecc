//! Huawei Cloud's API Gateway.

use super::rules::under;
use super::{HostFacts, Rules, Scheme, sigv4};
use crate::keys::Vendor;
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field};
use crate::recipe::headers::{HeaderRecipe, Spaces};
use crate::recipe::key::KeyRecipe;
use crate::recipe::path::{Coding, PathRecipe};
use crate::recipe::query::{Order, QueryRecipe};
use crate::text::bytes::assets;
use crate::text::hash::HashKind;

const HUAWEI: Vendor = Vendor {
    access_key: "HUAWEICLOUD_SDK_AK",
    secret: "HUAWEICLOUD_SDK_SK",
    token: Some("HUAWEICLOUD_SDK_SECURITY_TOKEN"),
};

pub const RULES: Rules = Rules {
    name: "huawei",
    title: "Huawei Cloud",
    vendor: &HUAWEI,
    hosts,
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
        [".myhuaweicloud.com", ".myhuaweicloud.eu", ".myhuaweicloud.cn", ".huaweicloud.com", ".huaweicloudapis.com"];
    under(host, &DOMAINS)?;
    Some(HostFacts { vendor: Some(&HUAWEI), scheme: Some(Scheme::Huawei), ..HostFacts::default() })
}
