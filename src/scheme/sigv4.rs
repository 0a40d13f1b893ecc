//! AWS Signature V4.

use super::rules::{Applies, Quirk, ServiceRule};
use super::{About, CustomDomain, DateLine, Presigned, Rules, Sample, Serves, SignedHeaders, aws_hosts};
use crate::keys::Vendor;
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field, Parameters};
use crate::recipe::encoding::Encoding;
use crate::recipe::headers::HeaderRecipe;
use crate::recipe::key::KeyRecipe;
use crate::recipe::path::{Coding, PathRecipe};
use crate::recipe::payload::PayloadRule;
use crate::recipe::query::QueryRecipe;
use crate::recipe::scope::ScopePart;
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

pub const RULES: Rules = Rules {
    name: "sigv4",
    title: "AWS Signature V4",
    vendor: &Vendor::AWS,
    about: About {
        summary: "Most of AWS's services take it, and most other clouds' schemes are modelled on it.",
        hosts: "AWS's services, OUTSCALE's AWS-compatible APIs, and any unknown host",
        checked_against: "botocore, aws-sigv4, and AWS's test suite and examples",
    },
    serves: Serves::Api,
    gives_way: false,
    has_aws_habits: true,
    error_marks: &[],
    lookalike: |_, _| None,
    hosts: aws_hosts::facts,
    services: &[],
    variant: None,
    default_service: None,
    default_region: None,
    custom_domain: CustomDomain::NotSigned,
    service_rules: &[
        ServiceRule { service: "iotdevicegateway", applies: Applies::Always, quirk: Quirk::TokenUnsignedInUrl },
        ServiceRule { service: "iotdata", applies: Applies::ToPathsFrom("/mqtt"), quirk: Quirk::TokenUnsignedInUrl },
        ServiceRule { service: "vpc-lattice-svcs", applies: Applies::Always, quirk: Quirk::UnsignedPayload },
        ServiceRule { service: "aoss", applies: Applies::ExceptToControlApi, quirk: Quirk::PayloadHeader },
    ],
    dispute: None,
    examples: assets!("examples", "http": "sigv4", "sigv4-url", "sigv4-token", "rds-token"),
    sample: Sample::new("a1b2c3d4e5.execute-api.eu-west-1.amazonaws.com", "/prod/items", "eu-west-1", "execute-api")
        .with_metadata("x-amz-meta-"),

    date_headers: &["X-Amz-Date", "Date"],
    added_date_header: Some("X-Amz-Date"),
    time_format: TimeFormat::Stamp,
    day_format: TimeFormat::Day,
    date_line: DateLine::DateIfAlone,
    nonce: None,
    token_header: Some("X-Amz-Security-Token"),
    payload_header: Some("X-Amz-Content-Sha256"),
    region_set: None,
    header_prefix: None,
    exempt_headers: &[],
    signs_underscored_headers: true,
    signed_headers: SignedHeaders::All,
    needed_headers: &[],
    blanks_zero_length: |_| false,
    signs_query_of_post: true,

    carrier: &Carrier::HeaderFields {
        fields: &[
            ("Credential", Field::Credential),
            ("SignedHeaders", Field::SignedHeaders),
            ("Signature", Field::Signature),
        ],
        separator: ", ",
    },
    presigned: Some(Presigned { carrier: &URL, max_seconds: u32::MAX }),
    link: None,

    canonical_request: &[
        Label::Method,
        Label::Path,
        Label::Query,
        Label::Header,
        Label::Blank,
        Label::Names,
        Label::Payload,
    ],
    string_to_sign: &[Label::Algorithm, Label::Time, Label::Scope, Label::Hash],
    separator: "\n",
    lower_cases_method: false,
    // AWS's page of 2011 says once, which holds only for S3.
    path: PathRecipe { normalize: true, coding: Coding::Twice, ..PathRecipe::AS_SENT },
    query: QueryRecipe::STANDARD,
    headers: HeaderRecipe::STANDARD,
    payload: PayloadRule::HASHED,
    scope: &[ScopePart::Day, ScopePart::Region, ScopePart::Service, ScopePart::Terminator("aws4_request")],
    key: KeyRecipe::with_prefix("AWS4"),
    algorithms: &[("AWS4-HMAC-SHA256", Algorithm::Hmac(HashKind::Sha256))],
    signature: Encoding::Hex,
};

pub const URL: Carrier = Carrier::Parameters(Parameters::new(
    &[
        ("X-Amz-Algorithm", Field::Algorithm),
        ("X-Amz-Credential", Field::Credential),
        ("X-Amz-Date", Field::Time(TimeFormat::Stamp)),
        ("X-Amz-Expires", Field::Lifetime),
        ("X-Amz-SignedHeaders", Field::SignedHeaders),
        ("X-Amz-Security-Token", Field::Token),
        ("X-Amz-Signature", Field::Signature),
    ],
    &[&["X-Amz-Signature"]],
));
