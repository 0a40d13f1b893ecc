//! The signing schemes: a file for each, and the registry that lists them.

mod acs3;
mod aliyun_rpc;
mod aws_hosts;
mod azure;
mod azure_sas;
mod base;
mod cloudfront;
mod cos;
mod goog2;
mod goog4;
mod host;
mod huawei;
mod huawei_sm3;
mod huawei_v11;
pub mod link;
pub mod names;
mod obs;
mod osc4;
mod oss;
mod oss4;
mod rules;
mod s3;
mod s3_hosts;
mod s3post;
mod s3v2;
mod s3v2post;
pub mod servers;
mod sigv2;
mod sigv4;
mod sigv4a;
mod tc3;
pub mod unsupported;
mod words;
mod wrappers;

pub use host::{Basis, HostFacts, Hosted};
use rules::About;
pub use rules::{CustomDomain, DateLine, Dispute, Presigned, Quirk, Rules, Sample, Serves, SignedHeaders};
pub use wrappers::{Packing, TokenHost, Wrapper, WrapperRules};

use crate::keys::Vendor;
use crate::request::Request;
use crate::request::url::split_port;
use crate::text::bytes::{ByteSlice, lossy};
use crate::text::printable;

/// What a store is signed for when nothing gives a region. Most take it, and the others say which they want.
pub const USUAL_STORE_REGION: &str = "us-east-1";

macro_rules! registry {
    ($($(#[$summary:meta])+ $variant:ident => $file:ident,)+) => {
        /// A way of signing requests.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
        #[non_exhaustive]
        pub enum Scheme {
            $($(#[$summary])+ #[cfg_attr(feature = "cli", value(name = $file::RULES.name))] $variant,)+
        }

        impl Scheme {
            /// Every scheme. Later releases add to the end.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub(crate) fn rules(self) -> &'static Rules {
                static RULES: &[Rules] = &[$($file::RULES),+];
                &RULES[self as usize]
            }
        }
    };
}

// A new scheme goes at the end. Where a request fits two, the earlier is taken.
registry! {
    /// AWS Signature V4, also for OUTSCALE's AWS-compatible APIs
    SigV4 => sigv4,
    /// Signature V4 with S3's own rules
    S3 => s3,
    /// 3DS OUTSCALE's own API
    Osc4 => osc4,
    /// Huawei Cloud API Gateway
    Huawei => huawei,
    /// AWS Signature V2, for query APIs
    SigV2 => sigv2,
    /// Legacy S3 Signature V2
    S3V2 => s3v2,
    /// AWS Signature V4a, which holds in several regions
    SigV4a => sigv4a,
    /// A browser's upload form for S3, with Signature V4
    S3Post => s3post,
    /// The same with legacy Signature V2
    S3V2Post => s3v2post,
    /// Huawei Cloud's object storage
    Obs => obs,
    /// Azure Storage's Shared Key
    Azure => azure,
    /// Alibaba Cloud's object storage, with its first signature
    Oss => oss,
    /// Alibaba Cloud's object storage, with Signature V4
    Oss4 => oss4,
    /// Google Cloud Storage
    Goog4 => goog4,
    /// Tencent Cloud's APIs
    Tc3 => tc3,
    /// Tencent Cloud's object storage
    Cos => cos,
    /// Alibaba Cloud's APIs, signed among the parameters
    AliyunRpc => aliyun_rpc,
    /// Alibaba Cloud's APIs, with Signature V3
    Acs3 => acs3,
    /// Huawei Cloud API Gateway, with a derived key
    HuaweiV11 => huawei_v11,
    /// Huawei Cloud API Gateway, with the SM3 hash
    HuaweiSm3 => huawei_sm3,
    /// Azure Storage's shared access signatures
    AzureSas => azure_sas,
    /// Google Cloud Storage's V2 signed URLs
    Goog2 => goog2,
    /// Amazon CloudFront's signed URLs
    CloudFront => cloudfront,
}

impl Scheme {
    /// For a request that gives no sign of its scheme.
    pub(crate) const DEFAULT: Self = Self::SigV4;
    /// For a store that gives no sign of its scheme.
    pub(crate) const DEFAULT_FOR_STORE: Self = Self::S3;
    /// Many such stores also take this one, which doesn't sign the host.
    pub(crate) const LEGACY_FOR_STORE: Self = Self::S3V2;

    /// A signer for AWS usually does both.
    pub(crate) const TESTED_BY_DEFAULT: [Self; 2] = [Self::SigV4, Self::S3];

    /// The name for people, such as `AWS Signature V4`. [`Display`](std::fmt::Display) gives the short one.
    pub fn title(self) -> &'static str {
        self.rules().title
    }

    pub(crate) fn test_command(self) -> String {
        if Self::TESTED_BY_DEFAULT.contains(&self) {
            "sigdebug test".into()
        } else {
            format!("sigdebug test --scheme {self}")
        }
    }

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied()
    }

    /// Every scheme, with each vendor's together.
    pub(crate) fn by_vendor() -> impl Iterator<Item = Self> {
        let vendor = |scheme: Self| scheme.rules().vendor.name;
        let mut all = Vec::from(Self::ALL);
        all.sort_by_key(|&scheme| Self::all().position(|first| vendor(first) == vendor(scheme)));
        all.into_iter()
    }

    /// Those that sign only links.
    pub(crate) fn of_links() -> impl Iterator<Item = Self> {
        Self::all().filter(|scheme| scheme.rules().link.is_some())
    }

    /// The scheme whose servers or SDKs word their errors so. An error about a link has the vendor's usual words too.
    pub(crate) fn of_error(text: &[u8]) -> Option<Self> {
        let is_marked = |scheme: &Self| scheme.rules().error_marks.iter().any(|mark| text.contains_str(mark));
        Self::of_links().chain(Self::all()).find(is_marked)
    }

    /// The first scheme with an algorithm of this name.
    pub(crate) fn of_algorithm(name: &str) -> Option<Self> {
        Self::all().find(|scheme| scheme.rules().link.is_none() && scheme.rules().algorithm(name).is_some())
    }

    /// Of the schemes with this one's algorithm, the one with the service's own rules, else the general one.
    pub(crate) fn for_service(self, service: Option<&str>) -> Self {
        let Some(service) = service else { return self };
        let is_related = |other: &Self| other.shares_algorithm(self);
        let own = Self::all().filter(|other| other.rules().services.contains(&service)).find(is_related);
        own.or_else(|| Self::all().find(is_related)).unwrap_or(self)
    }

    pub(crate) fn shares_algorithm(self, other: Self) -> bool {
        let [own, others] = [self, other].map(Self::rules);
        self == other || own.algorithms == others.algorithms && own.string_to_sign == others.string_to_sign
    }
}

/// What a Host header says about the scheme, the scope and the bucket. `host` must be in lower case.
pub fn host_facts(host: &str) -> HostFacts<'_> {
    const MAX_DNS_NAME: usize = 253;
    let (name, _) = split_port(host);
    if name.len() > MAX_DNS_NAME {
        return HostFacts::default();
    }
    Scheme::all().find_map(|scheme| (scheme.rules().hosts)(name)).unwrap_or_default()
}

/// Whether the request goes to one of AWS's own hosts.
pub fn is_on_aws(request: &Request) -> bool {
    host_facts(&lossy(request.host()).to_ascii_lowercase()).vendor == Some(&Vendor::AWS)
}

impl std::fmt::Display for Scheme {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(self.rules().name)
    }
}

/// A name that is no scheme's.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a scheme: write one of {known}", known = known_names())]
pub struct SchemeError(String);

fn known_names() -> String {
    Scheme::all().map(|scheme| scheme.rules().name).collect::<Vec<_>>().join(", ")
}

/// Reads the short name, such as `sigv4`, in any letter case.
impl std::str::FromStr for Scheme {
    type Err = SchemeError;

    fn from_str(name: &str) -> Result<Self, SchemeError> {
        let named = Self::all().find(|scheme| scheme.rules().name.eq_ignore_ascii_case(name.trim()));
        named.ok_or_else(|| SchemeError(printable::line(name)))
    }
}
