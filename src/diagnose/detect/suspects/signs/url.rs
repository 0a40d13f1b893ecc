//! Signs in the path and the query.

use super::{Clue, Clues};
use crate::recipe::path::{Coding, Start};
use crate::request::gaps::Spot;
use crate::request::{percent, query};
use crate::scheme::host_facts;
use crate::text::bytes::{captured, lossy, pattern};
use crate::text::printable;

pub fn raw_plus(clues: &Clues) -> Option<Clue> {
    pattern!(r"^[\w+/ ]+=$")
        .is_match(clues.signature.filter(|signature| signature.contains(' '))?.as_bytes())
        .then(|| (70, String::new()))
}

/// The bucket that the host names. Some schemes have it in the signed path all the same.
fn bucket_in_host(clues: &Clues) -> Option<String> {
    clues.host().filter(|_| !clues.signs_bucket()).and_then(|host| host_facts(&host).bucket.map(String::from))
}

pub fn folder_in_bucket(clues: &Clues) -> Option<Clue> {
    let first = clues.segments().into_iter().next().filter(|_| clues.is_store() && bucket_in_host(clues).is_none())?;
    first.contains('/').then(|| (50, printable::line(first)))
}

pub fn bucket_twice(clues: &Clues) -> Option<Clue> {
    let names: Vec<_> = bucket_in_host(clues).into_iter().chain(clues.segments()).collect();
    let [first, second, ..] = &names[..] else { return None };
    // An emulator's path repeats the account.
    (clues.is_store()
        && clues.rules.path.start != Start::Account
        && first == second
        && !first.is_empty()
        && !clues.gaps.iter().any(|gap| gap.spot == Spot::Path && gap.shows_in(first.as_bytes())))
    .then(|| (40, printable::line(first)))
}

pub fn empty_segment(clues: &Clues) -> Option<Clue> {
    let found = captured(pattern!(r"(//|/\.\.?/)"), clues.path().filter(|_| clues.is_store())?)?;
    Some((28, format!("`{found}`")))
}

pub fn plus_in_name(clues: &Clues) -> Option<Clue> {
    let path =
        clues.path().filter(|_| clues.is_store() && clues.rules.path.plus_is_space && clues.case.server.has_text())?;
    // `c++`, a version's build number, or a time's zone.
    captured(pattern!(r"(\w*(?:%20%20|\d\.\d+%20\w|%3A\d\d(?:\.\d+)?%20\d\d))"), path).map(|found| (30, found))
}

pub fn escapes(clues: &Clues) -> Option<Clue> {
    // From the server's text or the request, the catalogue can say more.
    let says_more =
        clues.signed.is_some() && clues.text.is_some() && !clues.case.client.has_text() && !clues.has_trusted_signer();
    let path = clues.path().filter(|_| !says_more && !clues.gaps.has(&Spot::Path))?;
    let is_plain = clues.text.is_some() && clues.rules.path.coding == Coding::Decoded;
    let path = if is_plain { percent::encode(path, percent::PATH) } else { path.into() };
    captured(pattern!(r"(%(?:25)?[0-9A-Fa-f]{2}|[*+@=:,!'()])"), &path).map(|found| (16, found))
}

pub fn prefix(clues: &Clues) -> Option<Clue> {
    let (asked, sent) =
        (clues.refusal()?.resource.as_ref().filter(|asked| asked.starts_with('/'))?, clues.request()?.path());
    let sent = lossy(percent::decode(sent));
    let [asked_end, sent_end] = [asked, &sent].map(|path| path.trim_end_matches('/'));
    let is_shifted = asked_end != sent_end && (sent_end.ends_with(asked_end) || asked_end.ends_with(sent_end));
    // A virtual-hosted request has its bucket put in front.
    let has_bucket = clues.host()?.split('.').next().is_some_and(|label| *asked_end == format!("/{label}{sent_end}"));
    (is_shifted && !has_bucket).then(|| (50, format!("`{}` for `{}`", printable::line(asked), printable::line(&sent))))
}

pub fn stage(clues: &Clues) -> Option<Clue> {
    let is_gateway = clues.host()?.contains(".execute-api.") && !clues.case.client.has_text();
    clues
        .segments()
        .into_iter()
        .next()
        .filter(|first| is_gateway && !first.is_empty())
        .map(|first| (9, printable::line(first)))
}

pub fn odd_values(clues: &Clues) -> Option<Clue> {
    (clues.path().is_none() && !clues.case.has_text() && clues.is_store()).then(|| (10, String::new()))
}

pub fn escaped_ampersand(clues: &Clues) -> Option<Clue> {
    clues.case.escaped_ampersand.map(|spelling| (50, spelling.into()))
}

/// Of a request that curl is still to sign. For a signed one, the catalogue says more.
fn unsigned_query<'a>(clues: &Clues<'a>) -> Option<&'a [u8]> {
    Some(
        clues
            .case
            .request
            .as_ref()
            .filter(|_| !clues.case.is_signed() && !clues.has_trusted_signer() && !clues.rules.gives_way)?
            .query(),
    )
}

pub fn unsorted(clues: &Clues) -> Option<Clue> {
    let mut names: Vec<_> = query::params(unsigned_query(clues)?).map(|param| printable::line(param.name)).collect();
    if names.is_sorted() {
        return None;
    }
    names.sort();
    Some((20, names.join(", ")))
}

pub fn bare_name(clues: &Clues) -> Option<Clue> {
    query::params(unsigned_query(clues)?)
        .find(|param| param.value.is_none())
        .map(|param| (20, printable::line(param.name)))
}

pub fn upload_url(clues: &Clues) -> Option<Clue> {
    // An SDK would have put the answer in its own words.
    if clues.path().is_none() && clues.client().is_none() && clues.is_store() && clues.refusal()?.has_body {
        return Some((
            11,
            "a bare answer like this often comes from a presigned URL that was opened in a browser".into(),
        ));
    }
    let method = clues.method().filter(|_| clues.is_presigned() && clues.is_store())?;
    let has_arrived =
        clues.case.server.has_text() || clues.request().is_some_and(|request| !request.headers.is_empty());
    let arrival = if has_arrived { format!("it arrived as a {method}") } else { "a browser would send a GET".into() };
    let operation =
        clues.param("x-id").filter(|id| id == "PutObject" || id == "UploadPart").map(|id| format!("x-id={id}"));
    let for_uploads =
        ["partNumber", "x-amz-acl", "Content-Type", "content-type", "Content-MD5", "x-amz-sdk-checksum-algorithm"];
    let parameter = for_uploads.into_iter().find(|name| clues.param(name).is_some()).map(String::from);
    let header = clues
        .header_names()
        .into_iter()
        .find(|name| for_uploads.contains(&name.as_str()) && clues.rules.lists_headers());
    let is_post_operation =
        ["uploads", "uploadId", "delete", "select", "restore"].iter().any(|name| clues.param(name).is_some());
    match (method.as_bytes(), operation.or(parameter).or(header)) {
        (b"GET" | b"POST", Some(sign)) if !is_post_operation || method == "GET" => {
            Some((50, format!("it has {sign}, and {arrival}")))
        }
        (b"POST", None) if !is_post_operation => Some((50, format!("{arrival}, which is no plain upload"))),
        (b"GET", None) if clues.param("x-id").is_none() => {
            Some((13, format!("nothing in a URL shows its method, and {arrival}")))
        }
        _ => None,
    }
}
