//! Every stage of one signing, as data.

use std::ops::Range;

use super::authorization::Scope;
use super::{Scheme, Settings, SignError};
use crate::request::{Body, Header, Request};
use crate::text::bytes::BString;
use crate::text::hash::Sha256Digest;

/// The input that made a span of a signed text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Method,
    Host,
    Path,
    /// By position in the query, or in the form after the query's.
    Param(usize),
    /// By position among the request's headers.
    Header(usize),
    Body,
    Time,
    Region,
    Service,
    AccessKey,
    Token,
    /// Fixed by the scheme, or made by an earlier stage.
    Scheme,
}

/// A text that gets hashed or signed, and which input made each span of it.
#[derive(Clone, Default)]
pub struct Text {
    pub bytes: BString,
    pub spans: Vec<(Range<usize>, Input)>,
}

impl Text {
    pub fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes).into(), spans: Vec::with_capacity(bytes / 24) }
    }

    pub fn put(&mut self, bytes: impl AsRef<[u8]>) {
        self.bytes.extend_from_slice(bytes.as_ref());
    }

    /// Credits `input` with whatever `write` adds.
    pub fn span(&mut self, input: Input, write: impl FnOnce(&mut Self)) {
        let start = self.bytes.len();
        write(self);
        self.spans.push((start..self.bytes.len(), input));
    }

    pub fn field(&mut self, input: Input, bytes: impl AsRef<[u8]>, end: &str) {
        self.span(input, |text| text.put(bytes));
        self.put(end);
    }
}

/// What signing changes in a request.
#[derive(Clone, Default)]
pub struct Changes {
    /// Each replaces the request's headers of its name.
    pub headers: Vec<Header>,
    pub dropped_headers: Vec<&'static str>,
    pub query: Option<BString>,
    pub form: Option<BString>,
}

impl Changes {
    pub fn replaces(&self, header: &Header) -> bool {
        self.headers.iter().map(Header::name).chain(self.dropped_headers.iter().copied()).any(|name| header.is(name))
    }

    pub fn applied_to(&self, request: &Request) -> Request {
        let mut request = request.clone();
        request.headers.retain(|header| !self.dropped_headers.iter().any(|name| header.is(name)));
        for header in &self.headers {
            request.set_header(header.clone());
        }
        if let Some(query) = &self.query {
            request.set_query(query);
        }
        if let Some(form) = &self.form {
            request.body = Body::new(form.clone());
        }
        request
    }
}

/// Whether a trace makes a new signature, or computes what a server would for the request as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Sign,
    Verify,
}

/// The stages of one signing. Those that couldn't be computed are `None`, and [`Trace::error`] says why.
#[derive(Clone)]
pub struct Trace {
    pub(crate) purpose: Purpose,
    pub(crate) settings: Settings,
    pub(crate) payload: Option<BString>,
    /// In lower case, sorted, and joined by `;`.
    pub(crate) signed_headers: String,
    pub(crate) canonical_request: Option<Text>,
    pub(crate) request_hash: Option<Sha256Digest>,
    pub(crate) scope: Option<Scope>,
    pub(crate) string_to_sign: Option<Text>,
    /// The key after each part of the scope. The last one signs.
    pub(crate) derived_keys: Option<zeroize::Zeroizing<[Sha256Digest; 4]>>,
    pub(crate) signature: Option<String>,
    pub(crate) changes: Changes,
    pub(crate) error: Option<SignError>,
    pub(crate) warnings: Vec<String>,
}

impl Trace {
    pub(super) fn new(purpose: Purpose, settings: Settings) -> Self {
        Self {
            purpose,
            settings,
            payload: None,
            signed_headers: String::new(),
            canonical_request: None,
            request_hash: None,
            scope: None,
            string_to_sign: None,
            derived_keys: None,
            signature: None,
            changes: Changes::default(),
            error: None,
            warnings: Vec::new(),
        }
    }

    pub fn scheme(&self) -> Scheme {
        self.settings.scheme.value
    }

    /// The V2 schemes have none.
    pub fn canonical_request(&self) -> Option<&[u8]> {
        self.canonical_request.as_ref().map(|text| &text.bytes[..])
    }

    pub fn string_to_sign(&self) -> Option<&[u8]> {
        self.string_to_sign.as_ref().map(|text| &text.bytes[..])
    }

    pub fn signature(&self) -> Option<&str> {
        self.signature.as_deref()
    }

    /// The names and values of the headers to send, in place of any of the same name.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.changes.headers.iter().map(|header| (header.name(), header.value()))
    }

    /// What stopped the signing, if anything did.
    pub fn error(&self) -> Option<&SignError> {
        self.error.as_ref()
    }

    pub(crate) fn authorization(&self) -> Option<&[u8]> {
        self.headers().find(|(name, _)| *name == "Authorization").map(|(_, value)| value)
    }

    /// The text that the request's parts go into.
    pub(crate) fn main_text(&self) -> Option<&Text> {
        self.canonical_request.as_ref().or(self.string_to_sign.as_ref())
    }
}

/// The stages hold credentials, so they are left out.
impl std::fmt::Debug for Trace {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Trace")
            .field("settings", &self.settings)
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}
