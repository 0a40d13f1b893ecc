//! A browser's upload to S3, with legacy Signature V2.

use super::{Rules, s3post, s3v2};
use crate::recipe::carrier::{Carrier, Field};
use crate::text::bytes::assets;

pub const RULES: Rules = Rules {
    name: "s3v2post",
    title: "S3 POST policy, V2",
    examples: assets!("examples", "http": "s3v2post"),
    carrier: &Carrier::FormFields(&[
        ("AWSAccessKeyId", Field::Credential),
        ("x-amz-security-token", Field::Token),
        ("signature", Field::Signature),
    ]),
    scope: s3v2::RULES.scope,
    key: s3v2::RULES.key,
    algorithms: s3v2::RULES.algorithms,
    signature: s3v2::RULES.signature,
    ..s3post::RULES
};
