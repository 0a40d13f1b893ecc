//! A request as wire bytes.

mod body;
pub mod gaps;
mod header;
pub mod multipart;
pub mod percent;
pub mod query;
pub mod s3_name;
pub mod stream;
pub mod url;

pub use body::{Body, Extent, Streamed};
use gaps::Gaps;
pub use header::{Header, is_token};
use multipart::Multipart;
use url::Endpoint;

use crate::text::bytes::{BString, ByteSlice, join, lossy, pattern, starts_with_ignoring_case};
use crate::text::limits::{self, Limit};
use crate::text::printable;

/// An HTTP request, signed or not.
#[derive(Clone, PartialEq)]
pub struct Request {
    pub(crate) method: String,
    pub(crate) endpoint: Endpoint,
    /// The path and the query, byte for byte as they are sent.
    pub(crate) target: BString,
    pub(crate) headers: Vec<Header>,
    pub(crate) body: Body,
    /// Set if the listener got it. Nothing in it is then cut off or covered up, as it may be in a paste.
    pub(crate) received: Option<Via>,
    pub(crate) gaps: Gaps,
}

/// What sent a request to the listener, as far as the request shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    Client,
    Proxy,
}

/// Why some parts don't make a request.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RequestError {
    /// The URL has no scheme that HTTP uses.
    #[error("a URL starts with http:// or https://")]
    NotAUrl,
    /// Neither the URL nor a header gives a host.
    #[error("the request names no host: add a Host header, or write a full URL")]
    NoHost,
    /// With the text that stands for the host.
    #[error("`{0}` is not a host name")]
    BadHost(String),
    /// With the text that stands for the port.
    #[error("`{0}` is not a port number")]
    BadPort(String),
    /// The URL has a user and a password that can't be told from its host.
    #[error("the URL has keys before its host: take them out")]
    KeysInUrl,
    /// With the text that stands for the method.
    #[error("`{0}` is not a method, such as GET")]
    BadMethod(String),
    /// A header's line has no colon.
    #[error("a header needs a colon, as in `Name: value`")]
    NoColon,
    /// With the text that stands for the name.
    #[error("`{0}` is not a header name")]
    BadHeaderName(String),
    /// With the header's name.
    #[error("the value of {0} holds a line end or NUL, which a header can't carry")]
    LineEndInHeader(String),
    /// The path or the query holds a line end or NUL.
    #[error("the path or query holds a line end")]
    LineEndInTarget,
    /// An error on this line of a text, from 1.
    #[error("line {0}: {1}")]
    OnLine(usize, Box<RequestError>),
    /// The request is larger than sigdebug takes.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// With what is wrong with the `s3://` name.
    #[error("the s3:// name {0}")]
    BadS3Name(&'static str),
    /// With what is wrong with the endpoint that is set for `s3://` names.
    #[error("the endpoint from --endpoint-url, AWS_ENDPOINT_URL[_S3] or the profile can't be used: {0}")]
    BadEndpoint(Box<RequestError>),
}

impl RequestError {
    /// The same error, with a change to every piece of the input that it quotes.
    pub(crate) fn with_quotes(self, change: &dyn Fn(String) -> String) -> Self {
        match self {
            Self::BadHost(text) => Self::BadHost(change(text)),
            Self::BadPort(text) => Self::BadPort(change(text)),
            Self::BadMethod(text) => Self::BadMethod(change(text)),
            Self::BadHeaderName(text) => Self::BadHeaderName(change(text)),
            Self::LineEndInHeader(text) => Self::LineEndInHeader(change(text)),
            Self::OnLine(line, cause) => Self::OnLine(line, Box::new(cause.with_quotes(change))),
            Self::BadEndpoint(cause) => Self::BadEndpoint(Box::new(cause.with_quotes(change))),
            other => other,
        }
    }
}

impl Request {
    /// A request with no headers and no body.
    pub fn new(method: &str, url: &str) -> Result<Self, RequestError> {
        Self::from_parts(method, url.as_bytes(), Vec::new(), Body::default())
    }

    /// Adds a header after the others, even if one has the same name.
    pub fn with_header(mut self, name: &str, value: impl Into<Vec<u8>>) -> Result<Self, RequestError> {
        self.headers.push(Header::new(name.to_owned(), value)?);
        self.checked()
    }

    /// With this body in place of any other. It adds no Content-Length.
    #[must_use]
    pub fn with_body(self, bytes: impl Into<Vec<u8>>) -> Self {
        Self { body: Body::new(bytes), ..self }
    }

    /// Such as `GET`.
    pub fn method(&self) -> &str {
        &self.method
    }

    /// The URL to send it to. Any bytes that a URL can't hold are percent-encoded.
    pub fn url(&self) -> String {
        lossy(join!(self.endpoint.to_string(), percent::encode(&self.target, percent::UNSENDABLE)))
    }

    /// The path and the query, byte for byte as they are sent.
    pub fn target(&self) -> &[u8] {
        &self.target
    }

    /// The names and values, in the order they are sent. Host is among them only if it was given as a header.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.headers.iter().map(|header| (header.name(), header.value()))
    }

    /// Empty if there is none.
    pub fn body(&self) -> &[u8] {
        self.body.bytes()
    }

    /// `uri` is a full URL, or a target that is already on the wire and relies on a Host header.
    pub(crate) fn from_parts(method: &str, uri: &[u8], headers: Vec<Header>, body: Body) -> Result<Self, RequestError> {
        let (endpoint, target) = if uri.starts_with(b"/") {
            let host = headers.iter().find(|header| header.is("host")).ok_or(RequestError::NoHost)?;
            (Endpoint::guess(&url::host_in(host.value())?), uri.into())
        } else {
            url::parse(uri)?
        };
        Self { method: method.into(), endpoint, target, headers, body, received: None, gaps: Gaps::default() }.checked()
    }

    pub(crate) fn checked(self) -> Result<Self, RequestError> {
        let head: usize = self.headers.iter().map(|header| header.name().len() + header.value().len()).sum();
        if !is_token(self.method.as_bytes()) {
            Err(RequestError::BadMethod(printable::line(&self.method)))
        } else if self.target.find_byteset(b"\r\n\0").is_some() {
            Err(RequestError::LineEndInTarget)
        } else if self.headers.len() > limits::HEADERS {
            Err(Limit::Headers.into())
        } else if head + self.target.len() > limits::HEAD_BYTES {
            Err(Limit::Head.into())
        } else if query::params(self.query()).nth(limits::PARAMETERS).is_some() {
            Err(Limit::Parameters.into())
        } else {
            Ok(self)
        }
    }

    /// As it is sent, still percent-encoded.
    pub fn path(&self) -> &[u8] {
        self.target.find_byte(b'?').map_or(&self.target, |mark| &self.target[..mark])
    }

    /// Without its `?`.
    pub fn query(&self) -> &[u8] {
        self.target.get(self.path().len() + 1..).unwrap_or_default()
    }

    pub(crate) fn set_query(&mut self, query: &[u8]) {
        self.target = join!(self.path(), if query.is_empty() { "" } else { "?" }, query);
    }

    /// Whether the parameters travel in the body, as a posted form.
    pub(crate) fn is_form(&self) -> bool {
        let is_form_type = |kind| starts_with_ignoring_case(kind, "application/x-www-form-urlencoded");
        self.method.eq_ignore_ascii_case("POST") && self.header("content-type").is_some_and(is_form_type)
    }

    /// The form that is posted, or nothing.
    pub(crate) fn form(&self) -> &[u8] {
        if self.is_form() { self.body.bytes() } else { &[] }
    }

    /// Takes the form as its body, with the headers that go with it.
    pub(crate) fn set_multipart(&mut self, form: Multipart) -> Result<(), RequestError> {
        self.set_header(Header::new("Content-Type", form.content_type())?);
        self.body = Body::of_multipart(form);
        if self.body.is_complete() && self.header("content-length").is_some() {
            self.set_header(Header::new("Content-Length", self.body.len().to_string())?);
        } else {
            self.headers.retain(|header| !header.is("content-length"));
        }
        Ok(())
    }

    /// The parameters of the URL, then those of the form.
    pub(crate) fn params(&self) -> impl Iterator<Item = query::Param<'_>> {
        query::params(self.query()).chain(query::params(self.form()))
    }

    /// The decoded value of a parameter of the URL or the form.
    pub(crate) fn param(&self, name: &str) -> Option<String> {
        query::value(self.query(), name).or_else(|| query::value(self.form(), name))
    }

    /// The first value under this name, in any letter case.
    pub fn header(&self, name: &str) -> Option<&[u8]> {
        self.headers.iter().find(|header| header.is(name)).map(Header::value)
    }

    /// The items of a header that holds a list, from all of its lines.
    pub(crate) fn listed(&self, name: &str) -> impl Iterator<Item = &[u8]> {
        let lines = self.headers.iter().filter(move |header| header.is(name));
        lines.flat_map(|header| header.value().split_str(",")).map(<[u8]>::trim_ascii)
    }

    pub(crate) fn is_chunked(&self) -> bool {
        self.listed("transfer-encoding").last().is_some_and(|coding| coding.eq_ignore_ascii_case(b"chunked"))
    }

    /// Replaces the headers of the same name, in the place of the first.
    pub(crate) fn set_header(&mut self, header: Header) {
        let index = self.headers.iter().position(|old| old.is(header.name()));
        self.headers.retain(|old| !old.is(header.name()));
        self.headers.insert(index.unwrap_or(self.headers.len()), header);
    }

    /// The Host header, as given or as a client would write it.
    pub fn host(&self) -> &[u8] {
        self.header("host").unwrap_or(self.endpoint.authority.as_bytes())
    }

    /// The plain segments at the start of the path, without an object's own name, and with no final slash.
    /// A bare URL may end at its bucket, so there a last segment with no dot stays.
    pub(crate) fn folder(&self, host_names_bucket: bool) -> String {
        let mut segments = Vec::from_iter(self.path().split_str("/").skip(1));
        let is_bare = self.method == "GET" && self.headers.is_empty() && self.query().is_empty();
        let may_be_object = !is_bare || segments.last().is_some_and(|last| last.contains(&b'.'));
        let may_be_bucket = |segment: &[u8]| pattern!(r"^[a-z0-9.-]{3,63}$").is_match(segment);
        let is_only_bucket = !host_names_bucket && matches!(segments[..], [only] if may_be_bucket(only));
        if may_be_object && !is_only_bucket {
            segments.pop();
        }
        let is_plain = |segment: &&[u8]| pattern!(r"^[\w~-][\w.~-]*$").is_match(segment);
        segments.into_iter().take_while(is_plain).map(|segment| format!("/{}", lossy(segment))).collect()
    }

    /// Whether it travels unencrypted to another machine.
    pub(crate) fn is_exposed(&self) -> bool {
        self.endpoint.transport == url::Transport::Http && !self.endpoint.is_this_machine()
    }

    pub(crate) fn has_malformed_host(&self) -> bool {
        self.header("host").is_some_and(|host| url::check_host(&lossy(host)).is_err())
    }

    /// The URL with the target's exact bytes.
    pub(crate) fn exact_url(&self) -> BString {
        join!(self.endpoint.to_string(), self.target)
    }

    /// An upload's head is often pasted without its body or its length.
    pub(crate) fn may_be_head_only(&self) -> bool {
        self.received.is_none() && self.body.is_empty() && self.declared_length().is_none() && self.expects_body()
    }

    pub(crate) fn expects_body(&self) -> bool {
        ["POST", "PUT", "PATCH"].contains(&self.method.as_str())
    }

    pub(crate) fn declared_length(&self) -> Option<u64> {
        self.header("content-length")?.to_str().ok()?.parse().ok()
    }
}

/// The query can hold a token, so it is left out.
impl std::fmt::Debug for Request {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { method, endpoint, headers, body, .. } = self;
        write!(formatter, "Request({method} {endpoint}{:?} {headers:?} {body:?})", self.path().as_bstr())
    }
}
