//! Signs in the headers, and of what stands between the client and the server.

use std::borrow::Cow;

use super::{Clue, Clues};
use crate::read::Signer;
use crate::recipe::Label;
use crate::request::gaps::Spot;
use crate::request::url::split_port;
use crate::request::{Request, Via};
use crate::scheme::servers::{Kind, Server};
use crate::text::bytes::{lossy, pattern};
use crate::text::printable;

/// Whether a host is a bare address, or a name that only its own network knows.
fn is_local(host: &str) -> bool {
    pattern!(r"^(?:[\w-]+|[\d.]+|\[.*\]|.*\.(?:local|internal|localhost))(?::\d+)?$").is_match(host.as_bytes())
}

pub fn upstream_host(clues: &Clues) -> Option<Clue> {
    let (request, host) = (clues.request()?, clues.header("host")?);
    let is_forwarded = request.received == Some(Via::Proxy);
    let is_passed_on = request.header("x-forwarded-host") == Some(&host);
    (is_forwarded && !is_passed_on).then(|| (if is_local(&lossy(&host)) { 40 } else { 20 }, printable::line(host)))
}

pub fn other_host(clues: &Clues) -> Option<Clue> {
    let host = clues.host().filter(|_| clues.is_presigned() && clues.is_on_own_host())?;
    // Legacy S3 doesn't sign the host.
    clues.header("host").map(|_| (if is_local(&host) { 20 } else { 14 }, printable::line(host)))
}

pub fn not_ascii(clues: &Clues) -> Option<Clue> {
    let is_foreign = |(name, value): &(Vec<u8>, Cow<[u8]>)| !value.is_ascii() && !clues.gaps.has(&Spot::header(name));
    clues.text.as_ref()?.headers().find(is_foreign).map(|(name, _)| (40, printable::line(name)))
}

pub fn upload_type(clues: &Clues) -> Option<Clue> {
    let signed = clues.signed.filter(|_| clues.method().as_deref() == Some("PUT"))?;
    if !clues.is_presigned() {
        // With no list to leave it off, a type that the HTTP library adds is signed too.
        let may_be_unsigned = clues.signs_any_type() && clues.rules.gives_way && !clues.case.client.has_text();
        let kind = clues.header("content-type").filter(|kind| may_be_unsigned && is_default_type(kind))?;
        // People often set this one themselves.
        let weight = if clues.has_trusted_signer() || *kind == *b"application/json" { 11 } else { 30 };
        return Some((weight, format!("has the Content-Type `{}`", printable::line(kind))));
    }
    let Some(kind) = clues.header("content-type") else {
        let is_unseen = signed.may_lack_headers() && clues.signs_any_type();
        return is_unseen
            .then(|| (30, "probably has a Content-Type, since browsers and HTTP libraries add one".into()));
    };
    Some((if is_default_type(&kind) { 40 } else { 26 }, format!("has the Content-Type `{}`", printable::line(kind))))
}

/// Whether this is a Content-Type that HTTP libraries add by themselves.
fn is_default_type(kind: &[u8]) -> bool {
    pattern!("^(?:multipart/form-data|application/(?:x-www-form-urlencoded|json)|text/plain)").is_match(kind)
}

pub fn zero_length(clues: &Clues) -> Option<Clue> {
    let line = clues.text.as_ref()?.get(Label::Value("content-length"))?;
    let may_send_zero = ["PUT", "POST", "DELETE"].contains(&clues.method()?.as_str()) && !clues.case.client.has_text();
    (line.is_empty() && may_send_zero).then(|| (if clues.has_trusted_signer() { 13 } else { 35 }, String::new()))
}

pub fn charset(clues: &Clues) -> Option<Clue> {
    let kind = clues.header("content-type").filter(|kind| kind.contains(&b';') && !clues.case.client.has_text())?;
    // The SDKs write this one themselves.
    let is_sdks = clues.has_trusted_signer() && *kind == *b"application/x-www-form-urlencoded; charset=utf-8";
    (!is_sdks && !clues.is_presigned()).then(|| (25, printable::line(kind)))
}

pub fn cdn(clues: &Clues) -> Option<Clue> {
    let is_cdns =
        |name: &String| pattern!("^(?:x-amz-cf-|cloudfront-|cf-|x-akamai-|fastly-|cdn-loop)").is_match(name.as_bytes());
    let sent = clues.request().into_iter().flat_map(Request::headers).map(|(name, _)| name.to_ascii_lowercase());
    let header = clues.header_names().into_iter().chain(sent).find(is_cdns).map(|name| format!("it has {name}"));
    let cdn_hosts =
        pattern!(r"\.(?:cloudfront\.net|akamai\w*\.net|fastly\.net|azureedge\.net|b-cdn\.net|workers\.dev)$|\.cdn\.");
    let host = clues
        .host()
        .filter(|host| cdn_hosts.is_match(host.as_bytes()))
        .map(|host| format!("its host is {}", printable::line(host)));
    header.or(host).map(|sign| (50, sign))
}

pub fn accept_encoding(clues: &Clues) -> Option<Clue> {
    let (weight, detail) = match clues.imitation() {
        Some(Server::Google) => (35, ", and Google's front end appends gzip(gfe) to it".into()),
        Some(server) => (20, format!(", and the server is {}", server.profile().name)),
        None => (9, String::new()),
    };
    if clues.text.is_some() {
        return clues.header("accept-encoding").map(|_| (weight, detail));
    }
    let client = clues.client().filter(|client| client.signer == Signer::GoSdk && clues.is_store())?;
    Some((weight, format!(" by {}{detail}", client.name)))
}

pub fn volatile(clues: &Clues) -> Option<Clue> {
    let volatile = pattern!(
        "^(?:connection|expect|transfer-encoding|x-amzn-trace-id|x-forwarded-.*|via|traceparent|range|user-agent|content-length)$"
    );
    let name = clues
        .header_names()
        .into_iter()
        .filter(|name| volatile.is_match(name.as_bytes()) && clues.rules.lists_headers())
        .min_by_key(|name| is_routine(name))?;
    (!is_routine(&name) || !clues.has_trusted_signer()).then(|| (if is_routine(&name) { 7 } else { 22 }, name))
}

/// The SDKs sign these, and seldom suffer for it.
fn is_routine(name: &str) -> bool {
    ["range", "user-agent", "content-length"].contains(&name)
}

pub fn proxy(clues: &Clues) -> Option<Clue> {
    if upstream_host(clues).is_some() {
        return None;
    }
    let knows_what_server_saw = clues.case.server.has_text() || clues.case.is_received();
    let Some(host) = clues.legible_host() else {
        let own_store = clues.imitation().map(Server::profile).filter(|server| server.kind == Kind::OwnStore);
        let server = own_store.map(|server| format!(": the server is {}", server.name));
        return (!knows_what_server_saw).then(|| (if server.is_some() { 16 } else { 11 }, server.unwrap_or_default()));
    };
    let shown = printable::line(&host);
    let weight = if clues.is_store() && clues.has_failed { 16 } else { 8 };
    let sign = match (knows_what_server_saw, split_port(&host).1) {
        (true, _) => format!(": the server saw the host `{shown}`, so the client must have signed that"),
        (false, None) => format!(": `{shown}` is no vendor's endpoint, so a proxy may stand there"),
        (false, Some(_)) => format!(": `{shown}` has a port, which proxies often drop"),
    };
    clues.is_on_own_host().then_some((weight, sign))
}
