//! AWS Signature V2 for query APIs: the parameters are signed, in the URL or in a form.
//!
//! All but `Signature` are signed, though the string to sign in AWS's example lacks `Timestamp`.

use super::{About, Presigned, Rules, Sample, SignedHeaders, sigv4};
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field, Fields, Parameters, PostedForm};
use crate::recipe::encoding::Encoding;
use crate::recipe::headers::{HeaderRecipe, Spaces};
use crate::recipe::key::KeyRecipe;
use crate::recipe::path::PathRecipe;
use crate::recipe::query::{Order, QueryRecipe};
use crate::text::bytes::assets;
use crate::text::hash::HashKind;
use crate::text::time::TimeFormat;

pub const RULES: Rules = Rules {
    name: "sigv2",
    title: "AWS Signature V2",
    about: About {
        summary: "It is simpler than Signature V4, and covers less: that is why AWS has retired it.",
        hosts: "",
        checked_against: "botocore, boto, and AWS's example",
    },
    hosts: |_| None,
    service_rules: &[],
    examples: assets!("examples", "http": "sigv2", "sigv2-form"),
    sample: Sample {
        query: "Action=ReceiveMessage&Version=2012-11-05",
        ..Sample::new("sqs.eu-west-1.amazonaws.com", "/123456789012/orders", "eu-west-1", "sqs")
    },
    date_headers: &[],
    added_date_header: None,
    token_header: None,
    payload_header: None,
    signed_headers: SignedHeaders::Fixed,
    carrier: &carrier(&fields("Timestamp", Field::Time(TimeFormat::Rfc3339))),
    presigned: Some(Presigned {
        carrier: &carrier(&fields("Expires", Field::Expiry(TimeFormat::Rfc3339))),
        max_seconds: u32::MAX,
    }),
    canonical_request: &[],
    string_to_sign: &[Label::Method, Label::Value("host"), Label::Path, Label::Query],
    path: PathRecipe::AS_SENT,
    query: QueryRecipe { order: Order::Decoded, ..QueryRecipe::STANDARD },
    headers: HeaderRecipe { spaces: Spaces::Kept, ..HeaderRecipe::STANDARD },
    scope: &[],
    key: KeyRecipe::with_prefix(""),
    algorithms: &[("HmacSHA256", Algorithm::Hmac(HashKind::Sha256)), ("HmacSHA1", Algorithm::Hmac(HashKind::Sha1))],
    signature: Encoding::Base64,
    ..sigv4::RULES
};

/// The two carriers differ only in the parameter that dates them.
const fn fields(time_name: &'static str, time: Field) -> [(&'static str, Field); 6] {
    [
        ("AWSAccessKeyId", Field::Credential),
        ("SignatureVersion", Field::Fixed("2")),
        ("SignatureMethod", Field::Algorithm),
        (time_name, time),
        ("SecurityToken", Field::Token),
        ("Signature", Field::Signature),
    ]
}

const fn carrier(fields: Fields) -> Carrier {
    const MARKS: &[&[&str]] =
        &[&["AWSAccessKeyId", "Signature", "SignatureVersion"], &["AWSAccessKeyId", "Signature", "Action"]];
    Carrier::Parameters(Parameters { form: PostedForm::Carries, ..Parameters::new(fields, MARKS) })
}
