//! Works back from a signed text to a request that would give it.

use super::evidence::Evidence;
use super::outline::{Label, Outline};
use crate::request::{Body, Header, Request, percent, query};
use crate::sign::authorization::Scope;
use crate::sign::{Family, Options, PathEncoding, Scheme, Settings};
use crate::text::bytes::{BString, ByteSlice, is_hex, join, lossy};

/// Stands in for what a text doesn't tell.
pub const UNKNOWN: &str = "unknown";

/// The request behind a side's texts, signed as that side saw it. The order of its
/// parameters and headers, and the spacing of their values, are lost.
pub fn request(evidence: &Evidence, options: &Options) -> Option<Request> {
    let outline = Outline::of(evidence.main_text()?);
    let (path, query) = outline.path_and_query();
    let mut headers = Vec::new();
    for (name, value) in outline.headers().filter(|(_, value)| !value.is_empty()) {
        // Repeats are joined by a bare comma, which a single value seldom holds.
        let is_list = name.starts_with(b"x-") && !value.contains_str(", ");
        let values = if is_list { value.split_str(",").collect() } else { vec![value] };
        headers.extend(values.into_iter().filter_map(|value| Header::new(lossy(&name), value).ok()));
    }
    let host = outline.header("host").map_or("s3.amazonaws.com".into(), lossy);
    let host = if crate::request::url::check_host(&host).is_ok() { &host } else { UNKNOWN };
    let method = lossy(outline.get(Label::Method)?);
    let mut request = Request::from_parts(
        &method,
        format!("{}/", crate::request::url::Endpoint::guess(host)).as_bytes(),
        headers,
        Body::default(),
    )
    .ok()?;
    request.target = join!(if path.starts_with(b"/") { "" } else { "/" }, path);
    let mut query = BString::from(query);
    let id = evidence.access_key.as_deref().unwrap_or(UNKNOWN);
    let signature = evidence.signature.as_deref().unwrap_or(UNKNOWN);

    match outline.family? {
        Family::QueryV2 => query::append(&mut query, "Signature", signature),
        Family::S3V2 => {
            query = percent::encode(&query, S3_V2_QUERY).into_owned().into();
            match outline.get(Label::Date).filter(|date| !date.is_empty() && date.iter().all(u8::is_ascii_digit)) {
                Some(expires) => {
                    request.headers.retain(|header| !header.is("date"));
                    for (name, value) in
                        [("AWSAccessKeyId", id.as_bytes()), ("Expires", expires), ("Signature", signature.as_bytes())]
                    {
                        query::append(&mut query, name, value);
                    }
                }
                None => request.headers.push(Header::new("Authorization", format!("AWS {id}:{signature}")).ok()?),
            }
        }
        Family::Canonical => {
            if query::value(&query, "X-Amz-Credential").is_some() {
                query::append(&mut query, "X-Amz-Signature", signature);
            } else {
                request.set_query(&query);
                let credential = credential(evidence, &request, options, id);
                let names = lossy(outline.get(Label::Names).unwrap_or_default());
                request.headers.push(
                    Header::new("Authorization", format!("{credential}, SignedHeaders={names}, Signature={signature}"))
                        .ok()?,
                );
            }
            request.set_query(&query);
            finish_canonical(&mut request, outline.get(Label::Payload).unwrap_or_default(), options);
        }
    }
    request.set_query(&query);
    request.checked().ok()
}

const S3_V2_QUERY: &percent_encoding::AsciiSet = &percent::STRICT.remove(b'&').remove(b'=');

/// The start of an Authorization header: from the string to sign if there is one, else as the request suggests.
fn credential(evidence: &Evidence, request: &Request, options: &Options, id: &str) -> String {
    let string = evidence.string_to_sign().map(Outline::of);
    let line = |label| string.as_ref()?.get(label).map(lossy);
    let settings = Settings::of(request, options);
    let rules = settings.rules();
    let algorithm = line(Label::Algorithm).unwrap_or_else(|| rules.algorithm.into());
    if Scheme::of_algorithm(&algorithm, None) == Some(Scheme::Huawei) {
        return format!("{algorithm} Access={id}");
    }
    let scope = line(Label::Scope).filter(|scope| Scope::parse(scope).is_some()).unwrap_or_else(|| {
        // Hardly any other service wants the content-hash header.
        let guess = if request.header("x-amz-content-sha256").is_some() { "s3" } else { UNKNOWN };
        let region = settings.region.as_ref().map_or(UNKNOWN, |region| &region.value);
        let service = settings.service.as_ref().map_or(guess, |service| &service.value);
        let terminator = rules.derivation.map_or(UNKNOWN, |derivation| derivation.terminator);
        format!("{}/{region}/{service}/{terminator}", settings.time.value.day())
    });
    format!("{algorithm} Credential={id}/{scope}")
}

/// Undoes the path's second encoding, and stands the payload line in for the body.
fn finish_canonical(request: &mut Request, payload: &[u8], options: &Options) {
    let settings = Settings::of(request, options);
    if settings.path_encoding.value == PathEncoding::Twice {
        let query = request.query().to_vec();
        request.target = percent::decode(request.path()).replace("?", "%3F").into();
        request.set_query(&query);
    }
    request.body = Body::from_hash(payload).unwrap_or_else(|| match request.method.as_str() {
        "GET" | "HEAD" | "DELETE" => Body::default(),
        _ => Body::incomplete([], None),
    });
    let is_marker = !is_hex(payload, 64) && !settings.is_url();
    if let Some(name) = settings.rules().payload_header.filter(|name| is_marker && request.header(name).is_none()) {
        request.headers.extend(Header::new(name, payload));
    }
}
