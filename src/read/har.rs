//! HAR files, as browsers and proxies export them.

use serde::Deserialize;

use super::exchange::{Exchange, Outcome};
use super::{ReadError, Shape, http, unseen_body};
use crate::request::{Body, Header, Request};
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::{BString, ByteSlice, join, lossy, pattern};
use crate::text::hash;

#[derive(Deserialize)]
struct Har {
    log: Log,
}

#[derive(Deserialize)]
struct Log {
    entries: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    request: Sent,
    response: Option<Response>,
}

/// Strings are read as bytes, since browsers write half a surrogate pair where they cut a text short.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Sent {
    method: String,
    url: BString,
    http_version: Option<BString>,
    headers: Option<Vec<Field>>,
    cookies: Option<Vec<Field>>,
    post_data: Option<Content>,
    /// -1 where it is unknown.
    body_size: Option<i64>,
}

#[derive(Deserialize)]
struct Field {
    name: BString,
    value: Option<BString>,
}

#[derive(Deserialize)]
struct Response {
    status: Option<i32>,
    headers: Option<Vec<Field>>,
    content: Option<Content>,
}

#[derive(Deserialize)]
struct Content {
    text: Option<BString>,
    encoding: Option<String>,
}

impl Field {
    fn value(&self) -> &[u8] {
        self.value.as_deref().map_or(b"", Vec::as_slice)
    }
}

impl Content {
    fn bytes(&self) -> Option<Vec<u8>> {
        let text = self.text.as_ref()?;
        if self.encoding.as_deref() == Some("base64") { hash::from_base64(text) } else { Some(text.to_vec()) }
    }

    /// Bytes that aren't text come out as U+FFFD.
    fn is_garbled(&self) -> bool {
        self.text.as_ref().is_some_and(|text| text.chars().any(|character| character == char::REPLACEMENT_CHARACTER))
    }
}

impl Sent {
    fn request(&self) -> Result<Request, ReadError> {
        let fields = self.headers.as_deref().unwrap_or_default();
        // Of HTTP/2's pseudo-headers, only the authority says something that the URL may not.
        let headers = fields.iter().filter_map(|field| match &field.name[..] {
            b":authority" => Some(Header::new("host", field.value())),
            name => (!name.starts_with(b":")).then(|| Header::new(lossy(name), field.value())),
        });
        let mut headers = headers.collect::<Result<Vec<_>, _>>()?;
        let mut has_host = false;
        headers.retain(|header| !header.is("host") || !std::mem::replace(&mut has_host, true));
        if self.http_version.as_ref().is_some_and(|version| http::splits_cookies(version))
            || fields.iter().any(|field| field.name.starts_with(b":"))
        {
            http::join_cookies(&mut headers)?;
        }
        // Some tools list the cookies, and leave their header out.
        let cookies = self.cookies.iter().flatten().map(|cookie| join!(cookie.name, "=", cookie.value()));
        let cookies = bstr::join("; ", cookies);
        if !cookies.is_empty() && !headers.iter().any(|header| header.is("cookie")) {
            headers.push(Header::new("cookie", cookies)?);
        }
        let request = Request::from_parts(&self.method, &self.url, headers, Body::default())?;
        Ok(Request { body: self.body(&request), ..request })
    }

    /// A body that the file doesn't vouch for is unknown. Its bytes are kept, since a signature may confirm them.
    fn body(&self, request: &Request) -> Body {
        // Some tools write a size of 0 for one that they don't know.
        let size = self.body_size.and_then(|size| u64::try_from(size).ok()).filter(|&size| size > 0);
        let length = request.declared_length().or(size);
        match (&self.post_data, self.post_data.as_ref().and_then(Content::bytes)) {
            (Some(content), Some(bytes))
                if content.is_garbled() || length.is_some_and(|length| length != bytes.len() as u64) =>
            {
                Body::incomplete(bytes, length)
            }
            (_, Some(bytes)) => Body::new(bytes),
            (content, None) if length != Some(0) && (content.is_some() || length.is_some()) => {
                Body::incomplete([], length)
            }
            (_, None) => unseen_body(request),
        }
    }
}

impl Entry {
    /// Browsers write 0 for a request that got no answer.
    fn status(&self) -> Option<u16> {
        u16::try_from(self.response.as_ref()?.status?).ok().filter(|&status| status > 0)
    }

    fn answer(&self) -> Vec<u8> {
        let Some((response, status @ 300..)) = self.response.as_ref().zip(self.status()) else { return Vec::new() };
        let headers = response.headers.iter().flatten().map(|field| join!(field.name, ": ", field.value(), "\n"));
        let body = response.content.as_ref().and_then(Content::bytes).unwrap_or_default();
        join!(format!("HTTP/1.1 {status}\n"), bstr::concat(headers), "\n", body).into()
    }
}

/// The signed entries, if the text is a HAR file.
pub fn exchanges(text: &[u8]) -> Option<Result<Vec<Exchange<'static>>, ReadError>> {
    text.find("\"entries\"")?;
    let start = pattern!(r#"\{\s*"log"\s*:\s*\{"#).find(&text[..text.len().min(4096)])?;
    Some(signed_entries(&text[start.start()..]))
}

fn signed_entries(json: &[u8]) -> Result<Vec<Exchange<'static>>, ReadError> {
    let har = Har::deserialize(&mut serde_json::Deserializer::from_slice(json));
    // The parser's own message may quote the file.
    let entries = har.map_err(|error| ReadError::BadHar { line: error.line(), column: error.column() })?.log.entries;
    let count = entries.len();
    let exchange = |entry: Entry| {
        // A browser's preflight carries a presigned URL's signature, but is not the request.
        let is_signed = |request: &Request| request.method != "OPTIONS" && ParsedAuthorization::of(request).is_some();
        let request = entry.request.request().ok().filter(is_signed)?;
        let (answer, status) = (entry.answer(), entry.status());
        let outcome = Outcome::of(&answer, status);
        Some(Exchange { status, outcome, texts: vec![answer.into()], ..Exchange::of_request(Shape::Har, request) })
    };
    let signed: Vec<_> = entries.into_iter().filter_map(exchange).collect();
    if signed.is_empty() { Err(ReadError::NoSignedEntry(count)) } else { Ok(signed) }
}
