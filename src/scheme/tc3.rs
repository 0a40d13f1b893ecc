//! Tencent Cloud's APIs.

use super::host::{HostFacts, Hosted, under};
use super::{About, Rules, Sample, Scheme, Serves, SignedHeaders, base};
use crate::keys::Vendor;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::headers::{HeaderRecipe, LowerCased, Spaces};
use crate::recipe::key::KeyRecipe;
use crate::recipe::payload::{HashHeader, PayloadRule};
use crate::recipe::query::{Coding, Empty, Order, QueryRecipe};
use crate::recipe::scope::ScopePart;
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

pub const TENCENT: Vendor =
    Vendor::new("Tencent Cloud", "TENCENTCLOUD_SECRET_ID", "TENCENTCLOUD_SECRET_KEY", &["TENCENTCLOUD_SECURITY_TOKEN"]);

pub const RULES: Rules = Rules {
    name: "tc3",
    title: "Tencent TC3",
    vendor: &TENCENT,
    about: About {
        summary: "The query is signed as it is sent, and header values in lower case. The time is in epoch seconds, and \
                  the scope has its day in UTC. A refusal comes with status 200.",
        hosts: "`SERVICE[.REGION].tencentcloudapi.com`",
        checked_against: "tencentcloud-sdk-python; the lower-casing only against Tencent's example",
    },
    serves: Serves::Api,
    error_marks: &["AuthFailure.", "TencentCloudSDK", "credentials could not be validated"],
    hosts,
    examples: assets!("examples", "http": "tc3"),
    sample: Sample {
        headers: &[
            ("Content-Type", "application/x-www-form-urlencoded"),
            ("X-TC-Action", "DescribeRegions"),
            ("X-TC-Version", "2017-03-12"),
        ],
        ..Sample::new("cvm.tencentcloudapi.com", "/", "ap-guangzhou", "cvm")
    },
    date_headers: &["X-TC-Timestamp"],
    added_date_header: Some("X-TC-Timestamp"),
    time_format: TimeFormat::Epoch,
    day_format: TimeFormat::DashedDay,
    token_header: Some("X-TC-Token"),
    payload_header: Some("X-TC-Content-SHA256"),
    signed_headers: SignedHeaders::Only(&["content-type", "host"]),
    needed_headers: &["Content-Type"],
    signs_query_of_post: false,
    query: QueryRecipe { order: Order::AsSent, coding: Coding::AsSent, empty: Empty::AsSent, ..QueryRecipe::STANDARD },
    headers: HeaderRecipe { spaces: Spaces::Kept, lower_cased: LowerCased::All, ..HeaderRecipe::STANDARD },
    payload: PayloadRule { header: HashHeader::MarkerOnly, ..PayloadRule::HASHED },
    scope: &[ScopePart::Day, ScopePart::Service, ScopePart::Terminator("tc3_request")],
    key: KeyRecipe::with_prefix("TC3"),
    algorithms: &[("TC3-HMAC-SHA256", Algorithm::Hmac(HashKind::Sha256))],
    ..base::LIKE_S3
};

fn hosts(host: &str) -> Option<HostFacts<'_>> {
    let service = under(host, &["tencentcloudapi.com"])?.split('.').next().map(Hosted::required);
    Some(HostFacts { service, ..HostFacts::default() }.signed_by(Scheme::Tc3))
}
