//! What the name of a host says about a request to it.

use super::{Rules, Scheme, Serves};
use crate::keys::Vendor;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct HostFacts<'a> {
    pub vendor: Option<&'static Vendor>,
    pub scheme: Option<Scheme>,
    /// The scheme that takes its place for a request with this parameter.
    pub scheme_by_parameter: Option<(&'static str, Scheme)>,
    pub region: Option<Hosted<'a>>,
    /// The host's own scheme must be signed for exactly this region. Under another vendor's scheme, the region from
    /// the environment or the profile comes first.
    pub is_region_for_own_scheme: bool,
    pub region_set: Option<&'static str>,
    pub service: Option<Hosted<'a>>,
    pub bucket: Option<&'a str>,
    /// The account whose key signs for it.
    pub account: Option<&'a str>,
    /// It is the service's own API, and not the host of a customer's bucket, domain or collection.
    pub is_control_api: bool,
}

impl HostFacts<'_> {
    /// With the scheme, and that scheme's vendor.
    pub fn signed_by(self, scheme: Scheme) -> Self {
        Self { scheme: Some(scheme), vendor: Some(scheme.rules().vendor), ..self }
    }

    /// Whether the host is another vendor's, so that its name doesn't settle the scope under these rules.
    pub fn is_foreign_to(&self, rules: &Rules) -> bool {
        self.scheme.is_some_and(|own| own.rules().gives_way_to(rules))
    }

    /// S3's scheme, if the host takes it beside its own.
    pub fn also_takes(&self) -> Option<Scheme> {
        (self.scheme?.rules().serves == Serves::StoreBesideS3).then_some(Scheme::S3)
    }
}

/// A part of the scope that a host suggests.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hosted<'a> {
    pub value: &'a str,
    pub basis: Basis,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// The name only looks like it.
    Guess,
    /// The server takes it, and may take others.
    Accepted,
    /// The server takes it, and no other but these.
    Required { or: &'static [&'static str] },
}

impl<'a> Hosted<'a> {
    pub fn guess(value: &'a str) -> Self {
        Self { value, basis: Basis::Guess }
    }

    pub fn accepted(value: &'a str) -> Self {
        Self { value, basis: Basis::Accepted }
    }

    pub fn required(value: &'a str) -> Self {
        Self { value, basis: Basis::Required { or: &[] } }
    }

    /// Whether the server is known to refuse this other value.
    pub fn rules_out(&self, other: &str) -> bool {
        matches!(self.basis, Basis::Required { or } if other != self.value && !or.contains(&other))
    }
}

/// The labels before any of these domains.
pub fn under<'a>(host: &'a str, domains: &[&str]) -> Option<&'a str> {
    domains.iter().find_map(|domain| host.strip_suffix(domain)?.strip_suffix('.'))
}

/// All labels but the last, and the last.
pub fn split_last_label(labels: &str) -> (&str, &str) {
    // Labels are too short for `rsplit_once` to pay.
    labels.bytes().rposition(|byte| byte == b'.').map_or(("", labels), |dot| (&labels[..dot], &labels[dot + 1..]))
}
