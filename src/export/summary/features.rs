//! What can set the failing requests apart from the accepted ones.

use std::collections::BTreeSet;

use crate::case::Case;
use crate::request::{percent, query};
use crate::text::bytes::{ByteSlice, lossy};
use crate::text::printable;

/// The more telling come first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    KeyId(String),
    InPath(Oddity),
    InQuery(Oddity),
    InHeader(String, Oddity),
    Host(String),
    Method(String),
    Parameter(String),
    Header(String),
    Body,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Oddity {
    /// Twice in a row.
    Doubled(u8),
    /// A character that must be percent-encoded.
    Reserved(u8),
    NotAscii,
}

pub fn of(case: &Case) -> BTreeSet<Feature> {
    let Some(request) = case.given_or_rebuilt_request() else { return BTreeSet::new() };
    let mut features = BTreeSet::from([Feature::Method(request.method.clone()), Feature::Host(lossy(request.host()))]);
    features.extend(case.authorization().map(|sent| Feature::KeyId(sent.access_key)));
    features.extend((!request.body.is_empty()).then_some(Feature::Body));
    features.extend(reserved(&percent::decode(request.path())).map(Feature::InPath));
    features.extend(request.path().contains_str("//").then_some(Feature::InPath(Oddity::Doubled(b'/'))));
    for param in query::params(request.query()) {
        features.insert(Feature::Parameter(lossy(param.name)));
        features.extend(reserved(&param.decoded_value()).map(Feature::InQuery));
    }
    for (name, value) in request.headers() {
        let name = name.to_ascii_lowercase();
        let oddities = [(Oddity::Doubled(b' '), value.contains_str("  ")), (Oddity::NotAscii, !value.is_ascii())];
        let present = oddities.into_iter().filter(|(_, is_there)| *is_there);
        features.extend(present.map(|(oddity, _)| Feature::InHeader(name.clone(), oddity)));
        features.insert(Feature::Header(name));
    }
    features
}

fn reserved(plain: &[u8]) -> impl Iterator<Item = Oddity> {
    let odd = plain.iter().filter(|&&byte| !percent::is_unreserved(byte) && byte != b'/');
    odd.map(|&byte| if byte.is_ascii() { Oddity::Reserved(byte) } else { Oddity::NotAscii })
}

/// It follows "has" or "have".
impl std::fmt::Display for Feature {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::KeyId(id) => write!(formatter, "the key id {id}"),
            Self::InPath(oddity) => write!(formatter, "{oddity} in the path"),
            Self::InQuery(oddity) => write!(formatter, "{oddity} in the query"),
            Self::InHeader(name, oddity) => write!(formatter, "{oddity} in {name}"),
            Self::Host(host) => write!(formatter, "the host {host}"),
            Self::Method(method) => write!(formatter, "the method {method}"),
            Self::Parameter(name) => write!(formatter, "the parameter {name}"),
            Self::Header(name) => write!(formatter, "the header {name}"),
            Self::Body => write!(formatter, "a body"),
        }
    }
}

impl std::fmt::Display for Oddity {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match *self {
            Self::Doubled(b' ') => write!(formatter, "two spaces in a row"),
            Self::Doubled(byte) => write!(formatter, "{}", printable::line([byte; 2])),
            Self::Reserved(b' ') => write!(formatter, "a space"),
            Self::Reserved(byte) => write!(formatter, "a {}", printable::line([byte])),
            Self::NotAscii => write!(formatter, "letters outside ASCII"),
        }
    }
}
