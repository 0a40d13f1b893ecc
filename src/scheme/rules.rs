//! Everything that tells one scheme from another, as data.

use super::Scheme;
use crate::keys::Vendor;
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Parameters};
use crate::recipe::encoding::Encoding;
use crate::recipe::headers::HeaderRecipe;
use crate::recipe::key::KeyRecipe;
use crate::recipe::path::PathRecipe;
use crate::recipe::payload::PayloadRule;
use crate::recipe::query::QueryRecipe;
use crate::recipe::scope::ScopePart;
use crate::text::time::TimeFormat;

pub struct Rules {
    pub name: &'static str,
    pub title: &'static str,
    pub vendor: &'static Vendor,
    /// Reads a lower-case host name, if it is one of this scheme's.
    pub hosts: fn(&str) -> Option<HostFacts<'_>>,
    /// The services that take these rules in place of an earlier scheme's with the same algorithm.
    pub services: &'static [&'static str],
    pub default_service: Option<&'static str>,
    /// The names and texts of files in `assets/examples`.
    pub examples: &'static [(&'static str, &'static str)],

    /// The headers that can give the time. The first that is sent counts.
    pub date_headers: &'static [&'static str],
    /// The one of them that signing adds.
    pub added_date_header: Option<&'static str>,
    /// Of that header, and of the time in the string to sign.
    pub time_format: TimeFormat,
    pub token_header: Option<&'static str>,
    pub payload_header: Option<&'static str>,
    /// Every header that starts with this must be signed.
    pub header_prefix: Option<&'static str>,
    /// Gateways that drop names with an underscore make them unsafe to sign.
    pub signs_underscored_headers: bool,

    pub carrier: &'static Carrier,
    pub presigned: Option<Presigned>,

    /// Empty if the request's parts go straight into the string to sign.
    pub canonical_request: &'static [Label],
    pub string_to_sign: &'static [Label],
    pub path: PathRecipe,
    pub query: QueryRecipe,
    pub headers: HeaderRecipe,
    pub payload: PayloadRule,
    /// Also the steps of the key's derivation. With none, the secret itself signs.
    pub scope: &'static [ScopePart],
    pub key: KeyRecipe,
    /// Each after the name that a request gives it. The first is the default.
    pub algorithms: &'static [(&'static str, Algorithm)],
    pub signature: Encoding,
}

/// How a scheme signs a URL that lasts for a time.
#[derive(Clone, Copy)]
pub struct Presigned {
    pub carrier: &'static Carrier,
    pub max_seconds: u32,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct HostFacts<'a> {
    pub vendor: Option<&'static Vendor>,
    pub scheme: Option<Scheme>,
    pub region: Option<&'a str>,
    pub service: Option<&'a str>,
    pub bucket: Option<&'a str>,
}

impl Rules {
    pub fn has_canonical_request(&self) -> bool {
        !self.canonical_request.is_empty()
    }

    /// The layout that the request's parts go into.
    pub fn main_layout(&self) -> &'static [Label] {
        if self.has_canonical_request() { self.canonical_request } else { self.string_to_sign }
    }

    /// Whether either text has such a line.
    pub fn has(&self, label: Label) -> bool {
        self.canonical_request.contains(&label) || self.string_to_sign.contains(&label)
    }

    pub fn algorithm(&self, name: &str) -> Option<(&'static str, Algorithm)> {
        self.algorithms.iter().copied().find(|(known, _)| known.eq_ignore_ascii_case(name))
    }

    pub fn carriers(&self) -> impl Iterator<Item = &'static Carrier> + use<> {
        [self.carrier].into_iter().chain(self.presigned.map(|presigned| presigned.carrier))
    }

    pub fn parameter_carriers(&self) -> impl Iterator<Item = &'static Parameters> + use<> {
        self.carriers().filter_map(Carrier::parameters)
    }

    pub fn must_sign(&self, header: impl AsRef<[u8]>) -> bool {
        self.header_prefix.is_some_and(|prefix| crate::text::bytes::starts_with_ignoring_case(header, prefix))
    }

    /// The fixed word that ends the scope.
    pub fn terminator(&self) -> Option<&'static str> {
        if let Some(ScopePart::Terminator(word)) = self.scope.last() { Some(word) } else { None }
    }
}

/// The labels before any of these domains.
pub fn under<'a>(host: &'a str, domains: &[&str]) -> Option<&'a str> {
    domains.iter().find_map(|domain| host.strip_suffix(domain))
}
