//! The figures of a server's error, as the end of its cause's headline.

use crate::read::ServerError;
use crate::text::bytes::is_hex;
use crate::text::time::{self, Time};
use crate::text::{hash, printable};

pub fn figures(error: &ServerError) -> String {
    match error {
        ServerError::Clock { request: Some(request), server: Some(server), window } => skew(*request, *server, *window),
        ServerError::Clock { request: Some(request), .. } => format!(": it says {}", request.rfc3339()),
        ServerError::UrlExpired { expired: Some(expired), server } => {
            let since =
                server.map(|server| format!(", {} before it was used", time::span(server.seconds_after(*expired))));
            format!(": it ran out at {}{}", expired.rfc3339(), since.unwrap_or_default())
        }
        ServerError::Region { used, expected, .. } => {
            let used = used.as_ref().map(|used| format!(" (`{}`)", printable::line(used)));
            let expected = expected.as_ref().map(|wanted| format!(": the server wants `{}`", printable::line(wanted)));
            used.unwrap_or_default() + &expected.unwrap_or_default()
        }
        ServerError::ScopeDate { scope: Some(scope), request: Some(request) } => format!(": {scope} against {request}"),
        ServerError::PayloadHash { declared: Some(declared), computed: Some(computed) } => {
            format!(": the client declared {}, and the server computed {}", hash_name(declared), hash_name(computed))
        }
        ServerError::PayloadHashInvalid(Some(value)) => match value {
            _ if hash::from_base64(value).is_some_and(|bytes| bytes.len() == 32) => ": the hash is in base64".into(),
            _ if is_hex(value, 64) => ": the hash is in upper case".into(),
            _ => format!(": it is `{}`", printable::line(value)),
        },
        _ => String::new(),
    }
}

fn skew(request: Time, server: Time, window: Option<i64>) -> String {
    let skew = request.seconds_after(server);
    let allowed = window.map(|window| format!(", and {} is allowed", time::span(window))).unwrap_or_default();
    let direction = if skew < 0 { "behind" } else { "ahead" };
    format!(": {} {direction} ({} against {}){allowed}", time::span(skew), request.rfc3339(), server.rfc3339())
}

fn hash_name(hash: &str) -> String {
    if hash == hash::EMPTY_SHA256 { "the hash of an empty body".into() } else { printable::line(hash) }
}
