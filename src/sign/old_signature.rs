//! Finds the parameters of a signature that a request already has, whether or not it can be read.

use crate::request::Request;
use crate::request::query::Param;
use crate::scheme::{Scheme, names, unsupported};

/// Their names. There are none if no parameter holds a signature.
pub fn parameters(request: &Request) -> Vec<&'static str> {
    // The fast path: most requests have no such parameter.
    if !request.params().any(|param| is_any(&param, names::signature_parameters())) {
        return Vec::new();
    }
    let has = |name| request.params().any(|param| is_any(&param, &[name]));
    let carriers = Scheme::all().flat_map(|scheme| scheme.rules().parameter_carriers());
    let known: Vec<_> = carriers.filter(|carrier| carrier.is_marked(has)).flat_map(|carrier| carrier.names()).collect();
    if !known.is_empty() {
        // The other vendors' marks are ordinary parameters beside one of these signatures.
        return known;
    }
    let urls = unsupported::URLS.iter().filter(|url| has(url.signature) && url.mark.is_none_or(has));
    urls.flat_map(|url| url.parameters.iter().copied().chain(url.mark).chain([url.signature])).collect()
}

/// A vendor's `x-…` name counts in any letter case. Another name, such as `signature`, may then be the user's own.
pub fn is_any(param: &Param, names: &[&str]) -> bool {
    match param.name {
        [b'x' | b'X', b'-', ..] => names::is_among(names, param.name),
        _ => param.is_any(names),
    }
}
