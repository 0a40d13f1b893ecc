//! The signing schemes, and the rules in which they differ. A new one starts as a row here.

use crate::keys::Vendor;
use crate::text::hash::HashKind;

/// A way of signing requests.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Scheme {
    /// AWS Signature V4, also for OUTSCALE's AWS-compatible APIs
    #[value(name = "sigv4")]
    SigV4,
    /// Signature V4 with S3's own rules
    S3,
    /// 3DS OUTSCALE's own API
    Osc4,
    /// Huawei Cloud API Gateway
    Huawei,
    /// AWS Signature V2, for query APIs
    #[value(name = "sigv2")]
    SigV2,
    /// Legacy S3 Signature V2
    #[value(name = "s3v2")]
    S3V2,
}

/// Schemes of one family lay out their texts alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// A canonical request, whose hash goes into the string to sign.
    Canonical,
    QueryV2,
    S3V2,
}

/// How often the path is percent-encoded, counting the encoding that it has on the wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum PathEncoding {
    Once,
    Twice,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PathRules {
    pub encoding: PathEncoding,
    /// Resolve `.` and `..`, and merge repeated slashes.
    pub normalize: bool,
    pub plus_is_space: bool,
    pub final_slash: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum QuerySort {
    AfterEncoding,
    BeforeEncoding,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InnerSpaces {
    Collapsed,
    Kept,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PayloadRule {
    /// The body's hash is signed, unless a header declares another.
    Hashed,
    /// A header must declare the hash, and URLs leave the payload unsigned.
    Declared,
}

/// The ends of the HMAC chain that derives the key from the scope.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Derivation {
    pub prefix: &'static str,
    pub terminator: &'static str,
}

#[derive(Debug)]
pub struct Rules {
    pub name: &'static str,
    pub title: &'static str,
    pub vendor: Vendor,
    pub family: Family,
    pub algorithm: &'static str,
    pub hash: HashKind,
    /// In order of preference. Signing adds the first.
    pub date_headers: &'static [&'static str],
    pub token_header: Option<&'static str>,
    pub payload_header: Option<&'static str>,
    pub payload: PayloadRule,
    pub path: PathRules,
    pub query_sort: QuerySort,
    pub inner_spaces: InnerSpaces,
    /// Gateways that drop such names make them unsafe to sign.
    pub signs_underscored_headers: bool,
    /// The server refuses a header with this prefix unless it is signed.
    pub must_sign_prefix: Option<&'static str>,
    pub derivation: Option<Derivation>,
    pub default_service: Option<&'static str>,
    /// The longest life of a presigned URL in seconds, if the scheme has such URLs.
    pub longest_expiry: Option<u32>,
}

const SIGV4: Rules = Rules {
    name: "sigv4",
    title: "AWS Signature V4",
    vendor: Vendor::Aws,
    family: Family::Canonical,
    algorithm: "AWS4-HMAC-SHA256",
    hash: HashKind::Sha256,
    date_headers: &["X-Amz-Date", "Date"],
    token_header: Some("X-Amz-Security-Token"),
    payload_header: Some("X-Amz-Content-Sha256"),
    payload: PayloadRule::Hashed,
    path: PathRules { encoding: PathEncoding::Twice, normalize: true, plus_is_space: false, final_slash: false },
    query_sort: QuerySort::AfterEncoding,
    inner_spaces: InnerSpaces::Collapsed,
    signs_underscored_headers: true,
    must_sign_prefix: None,
    derivation: Some(Derivation { prefix: "AWS4", terminator: "aws4_request" }),
    default_service: None,
    longest_expiry: Some(u32::MAX),
};

const ENCODED_ONCE: PathRules = PathRules { encoding: PathEncoding::Once, normalize: false, ..SIGV4.path };

const S3: Rules = Rules {
    name: "s3",
    title: "S3 Signature V4",
    payload: PayloadRule::Declared,
    path: PathRules { plus_is_space: true, ..ENCODED_ONCE },
    must_sign_prefix: Some("x-amz-"),
    default_service: Some("s3"),
    longest_expiry: Some(604_800),
    ..SIGV4
};

const OSC4: Rules = Rules {
    name: "osc4",
    title: "OUTSCALE OSC4",
    vendor: Vendor::Outscale,
    algorithm: "OSC4-HMAC-SHA256",
    date_headers: &["X-Osc-Date"],
    token_header: None,
    payload_header: None,
    derivation: Some(Derivation { prefix: "OSC4", terminator: "osc4_request" }),
    default_service: Some("api"),
    longest_expiry: None,
    ..SIGV4
};

const HUAWEI: Rules = Rules {
    name: "huawei",
    title: "Huawei Cloud",
    vendor: Vendor::Huawei,
    algorithm: "SDK-HMAC-SHA256",
    date_headers: &["X-Sdk-Date"],
    token_header: Some("X-Security-Token"),
    payload_header: Some("X-Sdk-Content-Sha256"),
    path: PathRules { final_slash: true, ..ENCODED_ONCE },
    query_sort: QuerySort::BeforeEncoding,
    inner_spaces: InnerSpaces::Kept,
    signs_underscored_headers: false,
    derivation: None,
    longest_expiry: None,
    ..SIGV4
};

const SIGV2: Rules = Rules {
    name: "sigv2",
    title: "AWS Signature V2",
    family: Family::QueryV2,
    algorithm: "",
    date_headers: &[],
    token_header: None,
    payload_header: None,
    path: ENCODED_ONCE,
    query_sort: QuerySort::BeforeEncoding,
    inner_spaces: InnerSpaces::Kept,
    derivation: None,
    ..SIGV4
};

const S3V2: Rules = Rules {
    name: "s3v2",
    title: "S3 Signature V2",
    family: Family::S3V2,
    algorithm: "AWS",
    hash: HashKind::Sha1,
    date_headers: &["Date", "X-Amz-Date"],
    token_header: SIGV4.token_header,
    ..SIGV2
};

impl Scheme {
    pub(crate) const ALL: [Self; 6] = [Self::SigV4, Self::S3, Self::Osc4, Self::Huawei, Self::SigV2, Self::S3V2];

    pub(crate) fn rules(self) -> &'static Rules {
        match self {
            Self::SigV4 => &SIGV4,
            Self::S3 => &S3,
            Self::Osc4 => &OSC4,
            Self::Huawei => &HUAWEI,
            Self::SigV2 => &SIGV2,
            Self::S3V2 => &S3V2,
        }
    }

    /// The scheme that a V4-style algorithm name and a scope's service stand for.
    pub(crate) fn of_algorithm(algorithm: &str, service: Option<&str>) -> Option<Self> {
        let named = |scheme: &Self| scheme.rules().algorithm.eq_ignore_ascii_case(algorithm);
        match [Self::SigV4, Self::Osc4, Self::Huawei].into_iter().find(named)? {
            Self::SigV4 if service.is_some_and(is_object_storage) => Some(Self::S3),
            scheme => Some(scheme),
        }
    }
}

pub fn is_object_storage(service: &str) -> bool {
    ["s3", "s3express", "s3-object-lambda", "s3-outposts", "oos"].contains(&service)
}

impl std::fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.rules().name)
    }
}
