//! The tokens that are a signed request in disguise: passwords for databases and brokers, and proofs of identity.

use crate::request::Request;
use crate::request::url::Transport;
use crate::text::bytes::ByteSlice;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Wrapper {
    Eks,
    Rds,
    Iot,
    #[cfg_attr(feature = "cli", value(skip))]
    Vault,
    Elasticache,
    Msk,
    Bedrock,
}

/// How the signed URL is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Plain,
    Base64,
    /// With `-` and `_`, and no padding.
    Base64Url,
    /// It is a whole request, as the fields of a login.
    Login,
}

/// What is signed as the host.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TokenHost {
    Endpoint,
    WithPort,
    /// The resource's name, which is no address.
    Name,
}

pub struct WrapperRules {
    pub name: &'static str,
    pub title: &'static str,
    /// Whether a URL is of this kind.
    pub fits: fn(&Request) -> bool,
    /// Stands before the packed URL.
    pub prefix: &'static str,
    /// How every token of this kind starts, if it is encoded.
    pub mark: Option<&'static str>,
    /// What is packed starts with this, in the place of `https://`.
    pub url_start: &'static str,
    pub packing: Packing,
    /// The first is the default.
    pub services: &'static [&'static str],
    /// The method that is signed, where the token doesn't show one.
    pub method: Option<&'static str>,
    /// A parameter that follows the signature, unsigned, with the value that signing gives it.
    pub appended: Option<(&'static str, &'static str)>,
    /// A signed header that the token doesn't carry, since the server fills it in.
    pub cluster_header: Option<&'static str>,
    pub max_seconds: Option<u32>,
    pub host: TokenHost,
}

const PLAIN: WrapperRules = WrapperRules {
    name: "",
    title: "",
    fits: |_| false,
    prefix: "",
    mark: None,
    url_start: "",
    packing: Packing::Plain,
    services: &[],
    method: Some("GET"),
    appended: None,
    cluster_header: None,
    max_seconds: None,
    host: TokenHost::Endpoint,
};

fn is_action(request: &Request, action: &str) -> bool {
    request.param("Action").as_deref() == Some(action)
}

/// In the order of [`Wrapper`].
static TABLE: [WrapperRules; 7] = [
    WrapperRules {
        name: "eks",
        title: "an EKS token",
        fits: |request| is_action(request, "GetCallerIdentity") && request.query().contains_str("x-k8s-aws-id"),
        prefix: "k8s-aws-v1.",
        mark: Some("k8s-aws-v1."),
        url_start: "https://",
        packing: Packing::Base64Url,
        services: &["sts"],
        cluster_header: Some("x-k8s-aws-id"),
        max_seconds: Some(900),
        ..PLAIN
    },
    WrapperRules {
        name: "rds",
        title: "an RDS token",
        fits: |request| is_action(request, "connect") && request.param("DBUser").is_some(),
        services: &["rds-db"],
        host: TokenHost::WithPort,
        ..PLAIN
    },
    WrapperRules {
        name: "iot",
        title: "an AWS IoT URL",
        fits: |request| request.endpoint.transport == Transport::Wss && request.path() == b"/mqtt",
        url_start: "wss://",
        services: &["iotdevicegateway", "iotdata"],
        ..PLAIN
    },
    WrapperRules {
        name: "vault",
        title: "a Vault login",
        packing: Packing::Login,
        services: &["sts"],
        method: None,
        ..PLAIN
    },
    WrapperRules {
        name: "elasticache",
        title: "an ElastiCache token",
        fits: |request| is_action(request, "connect") && request.param("User").is_some(),
        // MemoryDB's tokens look the same.
        services: &["elasticache", "memorydb"],
        host: TokenHost::Name,
        ..PLAIN
    },
    WrapperRules {
        name: "msk",
        title: "an MSK token",
        fits: |request| is_action(request, "kafka-cluster:Connect"),
        // The base64 of `https://kafka.`
        mark: Some("aHR0cHM6Ly9rYWZrYS"),
        url_start: "https://",
        packing: Packing::Base64Url,
        services: &["kafka-cluster"],
        appended: Some(("User-Agent", "sigdebug")),
        ..PLAIN
    },
    WrapperRules {
        name: "bedrock",
        title: "a Bedrock API key",
        fits: |request| is_action(request, "CallWithBearerToken"),
        prefix: "bedrock-api-key-",
        mark: Some("bedrock-api-key-"),
        packing: Packing::Base64,
        services: &["bedrock"],
        method: Some("POST"),
        appended: Some(("Version", "1")),
        ..PLAIN
    },
];

impl Wrapper {
    pub const ALL: [Self; 7] =
        [Self::Eks, Self::Rds, Self::Iot, Self::Vault, Self::Elasticache, Self::Msk, Self::Bedrock];

    pub fn rules(self) -> &'static WrapperRules {
        &TABLE[self as usize]
    }

    pub fn of(request: &Request) -> Option<Self> {
        Self::ALL.into_iter().find(|wrapper| (wrapper.rules().fits)(request))
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|wrapper| wrapper.rules().name.eq_ignore_ascii_case(name))
    }
}

impl WrapperRules {
    pub fn is_url(&self) -> bool {
        self.packing != Packing::Login
    }
}
