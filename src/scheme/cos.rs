//! Tencent Cloud's object storage.

use super::host::{HostFacts, under};
use super::{About, Presigned, Rules, Sample, Scheme, base, s3_hosts, tc3};
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field, Fields, Parameters, Role};
use crate::recipe::encoding::Encoding;
use crate::recipe::headers::{HeaderRecipe, Spaces};
use crate::recipe::key::{Derivation, KeyRecipe};
use crate::recipe::path::{Coding, PathRecipe};
use crate::recipe::query::{Order, QueryRecipe};
use crate::recipe::spelling::Spelling;
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

pub const RULES: Rules = Rules {
    name: "cos",
    title: "Tencent COS",
    vendor: &tc3::TENCENT,
    about: About {
        summary: "It signs a period and not a moment, and lists the signed parameters as well as the headers. The path \
                  is signed as plain text, and both texts end in a newline.",
        hosts: "`BUCKET.cos.REGION.myqcloud.com`",
        checked_against: "cos-python-sdk-v5",
    },
    error_marks: &["The Signature you specified is invalid", "FormatString", "myqcloud.com", "qcloud_cos", "x-cos-"],
    hosts,
    examples: assets!("examples", "http": "cos"),
    sample: Sample::new("photos-1250000000.cos.ap-beijing.myqcloud.com", "/cat.jpg", "ap-beijing", "cos")
        .with_metadata("x-cos-meta-"),
    date_headers: &[],
    added_date_header: None,
    time_format: TimeFormat::Period,
    token_header: Some("x-cos-security-token"),
    carrier: &Carrier::HeaderFields { fields: FIELDS.split_at(1).1, separator: "&" },
    presigned: Some(Presigned { carrier: &URL, max_seconds: u32::MAX }),
    canonical_request: &[Label::Method, Label::Path, Label::Query, Label::HeaderPairs, Label::Blank],
    string_to_sign: &[Label::Algorithm, Label::Time, Label::Hash, Label::Blank],
    lower_cases_method: true,
    path: PathRecipe { coding: Coding::Decoded, ..base::LIKE_S3.path },
    query: QueryRecipe { lower_cases_names: true, order: Order::Written, ..QueryRecipe::STANDARD },
    headers: HeaderRecipe {
        colon: "=",
        spaces: Spaces::Kept,
        spelling: Some(Spelling::STANDARD),
        ..HeaderRecipe::STANDARD
    },
    scope: &[],
    key: KeyRecipe {
        derivation: Derivation::Period,
        passed_as: Encoding::Hex,
        passed_by: 0..1,
        ..KeyRecipe::with_prefix("")
    },
    algorithms: &[("sha1", Algorithm::Hmac(HashKind::Sha1))],
    ..base::LIKE_S3
};

/// Those of a URL. The Authorization header has all but the first.
const FIELDS: Fields = &[
    ("x-cos-security-token", Field::Token),
    ("q-sign-algorithm", Field::Algorithm),
    ("q-ak", Field::Credential),
    ("q-sign-time", Field::Time(TimeFormat::Period)),
    ("q-key-time", Field::KeyPeriod),
    ("q-header-list", Field::SignedHeaders),
    ("q-url-param-list", Field::SignedParameters),
    ("q-signature", Field::Signature),
];

const URL: Carrier =
    Carrier::Parameters(Parameters { role: Role::OutsideQuery, ..Parameters::new(FIELDS, &[&["q-signature"]]) });

fn hosts(host: &str) -> Option<HostFacts<'_>> {
    let labels = under(host, &["myqcloud.com", "tencentcos.cn"])?;
    let facts = s3_hosts::store(labels, "cos.REGION").or((labels == "service.cos").then(HostFacts::default))?;
    Some(HostFacts { is_region_for_own_scheme: true, ..facts }.signed_by(Scheme::Cos))
}
