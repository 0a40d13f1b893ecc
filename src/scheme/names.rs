//! The names that mean something to any scheme. Each list is derived from the registry.

use std::sync::LazyLock;

use super::{Rules, Scheme, unsupported};
use crate::keys::Vendor;
use crate::recipe::Label;
use crate::recipe::carrier::{Carrier, Field, Parameters};
use crate::text::bytes::ByteSlice;

/// A list that is gathered from every scheme on first use, without repeats.
macro_rules! from_every_scheme {
    ($item:ty, $gather:expr) => {{
        static LIST: LazyLock<Vec<$item>> = LazyLock::new(|| distinct($gather));
        &LIST[..]
    }};
}

fn distinct<T: PartialEq, I: IntoIterator<Item = T>>(gather: impl Fn(&'static Rules) -> I) -> Vec<T> {
    let mut list = Vec::new();
    for item in Scheme::all().flat_map(|scheme| gather(scheme.rules())) {
        if !list.contains(&item) {
            list.push(item);
        }
    }
    list
}

pub fn vendors() -> &'static [&'static Vendor] {
    from_every_scheme!(&Vendor, |rules| rules.vendor.chain())
}

/// Of canonical requests and of strings to sign, each with the first rules that have it. A link's terms are left out.
pub fn layouts() -> &'static [(&'static [Label], &'static Rules)] {
    static LIST: LazyLock<Vec<(&[Label], &Rules)>> = LazyLock::new(|| {
        let mut list: Vec<(&[Label], _)> = Vec::new();
        for rules in Scheme::all().map(Scheme::rules).filter(|rules| !rules.signs_terms()) {
            for layout in [rules.canonical_request, rules.string_to_sign] {
                if !layout.is_empty() && list.iter().all(|(known, _)| *known != layout) {
                    list.push((layout, rules));
                }
            }
        }
        list
    });
    &LIST
}

/// The headers and parameters that hold a new random value in each request.
pub fn nonces() -> &'static [&'static str] {
    from_every_scheme!(&str, |rules| rules.nonce)
}

pub fn token_headers() -> &'static [&'static str] {
    from_every_scheme!(&str, |rules| rules.token_header)
}

pub fn token_parameters() -> &'static [&'static str] {
    from_every_scheme!(&str, |rules| rules.parameter_carriers().filter_map(|carrier| carrier.name_of(Field::Token)))
}

/// The parameters that hold a key id.
pub fn credential_parameters() -> &'static [&'static str] {
    from_every_scheme!(&str, |rules| {
        rules.parameter_carriers().filter_map(|carrier| carrier.name_of(Field::Credential))
    })
}

/// The parameters that signing adds, in their customary order.
pub fn signing_parameters() -> &'static [&'static str] {
    from_every_scheme!(&str, |rules| distinctive_carriers(rules).flat_map(|carrier| carrier.names()))
}

/// A name such as `se` or `Policy` means nothing outside its own link.
fn distinctive_carriers(rules: &Rules) -> impl Iterator<Item = &'static Parameters> {
    rules.parameter_carriers().filter(|_| !rules.link.is_some_and(|link| link.has_ordinary_names))
}

/// The parameters that hold a signature, also under the schemes that are only named.
pub fn signature_parameters() -> &'static [&'static str] {
    from_every_scheme!(&str, |rules| {
        let ours = rules.parameter_carriers().filter_map(|carrier| carrier.name_of(Field::Signature));
        ours.chain(unsupported::URLS.iter().map(|url| url.signature))
    })
}

/// The names inside an Authorization header.
pub fn authorization_fields() -> &'static [&'static str] {
    from_every_scheme!(&str, |rules| {
        let fields = if let Carrier::HeaderFields { fields, .. } = rules.carrier { *fields } else { &[] };
        fields.iter().map(|(name, _)| *name)
    })
}

/// How well a header tells when its request was signed: the lowest rank is the best. `None` if it doesn't.
pub fn date_header_rank(name: &[u8]) -> Option<u8> {
    let known = from_every_scheme!(&str, |rules| rules.date_headers.iter().copied());
    if name.eq_ignore_ascii_case(b"date") {
        // HTTP libraries set this one too.
        Some(2)
    } else if is_among(known, name) {
        Some(0)
    } else {
        is_a_vendors_date(name).then_some(1)
    }
}

/// Whether a parameter tells when its request was signed.
pub fn is_time_parameter(name: &[u8]) -> bool {
    let known = from_every_scheme!(&str, |rules| rules.parameter_carriers().filter_map(|carrier| carrier.time_name()));
    known.iter().any(|known| known.as_bytes() == name) || is_a_vendors_date(name)
}

/// Whether a parameter tells when its request ends.
pub fn is_expiry_parameter(name: &[u8]) -> bool {
    let known =
        from_every_scheme!(&str, |rules| distinctive_carriers(rules).filter_map(|carrier| carrier.expiry_name()));
    known.iter().any(|known| known.as_bytes() == name)
}

/// `x-goog-date`, `X-TC-Timestamp`. A longer name, such as `x-amz-meta-release-date`, is the user's own.
fn is_a_vendors_date(name: &[u8]) -> bool {
    let name = name.to_ascii_lowercase();
    matches!(name.split_str("-").collect::<Vec<_>>()[..], [b"x", _, b"date" | b"timestamp"])
}

/// In any letter case.
#[inline]
pub fn is_among(names: &[impl AsRef<str>], name: impl AsRef<[u8]>) -> bool {
    names.iter().any(|known| known.as_ref().as_bytes().eq_ignore_ascii_case(name.as_ref()))
}
