//! What one text held of the exchange that is diagnosed.

use super::exchange::Position;
use super::log::ceph;
use super::{BodyNote, Context, Note, ReadError, Reported, ServerError, Side, labels, refusal, unseen_headers};
use crate::keys::Keys;
use crate::request::gaps::Spot;
use crate::request::{Body, Extent, Header, Request};
use crate::scheme::{Scheme, Wrapper, names};
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::{Options, Settings, post};
use crate::text::bytes::{ByteSlice, pattern};
use crate::text::legibility::Legibility;
use crate::text::unescape;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Url,
    Http,
    Saved,
    Curl,
    Transcript,
    Har,
    Botocore,
    S3cmd,
    Fetch,
    PowerShell,
    Printed,
    Terraform,
    Fields,
    Token(Wrapper),
    /// With its title.
    Dump(&'static str),
}

impl Shape {
    fn title(self) -> &'static str {
        match self {
            Self::Url => "a URL",
            Self::Http => "an HTTP request",
            Self::Saved => "a saved request",
            Self::Curl => "a curl command",
            Self::Transcript => "curl's -v output",
            Self::Har => "a HAR file",
            Self::Botocore => "an AWS CLI or boto3 log",
            Self::S3cmd => "an s3cmd log",
            Self::Fetch => "a fetch call",
            Self::PowerShell => "a PowerShell command",
            Self::Printed => "a printed request object",
            Self::Terraform => "Terraform's log",
            Self::Fields => "an upload form's fields",
            Self::Token(wrapper) => wrapper.rules().title,
            Self::Dump(title) => title,
        }
    }
}

/// Everything that one text held.
#[derive(Clone, Default)]
pub struct Capture {
    pub shape: Option<Shape>,
    pub request: Option<Request>,
    pub server: Reported,
    pub client: Reported,
    pub keys: Option<Keys>,
    /// Settings that the text names, such as those of curl's `--aws-sigv4`.
    pub options: Options,
    pub notes: Vec<Note>,
    /// Variables that still stand in the request, as they are spelled.
    pub variables: Vec<String>,
    /// Files that the request names and that have not been read.
    pub files: Vec<String>,
    /// Where the text is, if it is a file. Those that it names are found from there.
    pub folder: Option<std::path::PathBuf>,
    /// A line about each of the text's exchanges, if it has several.
    pub entries: Vec<String>,
    pub position: Position,
    /// Whether the loaded session token was put in place of a variable.
    pub is_token_filled_in: bool,
    /// Headers that the client would add. They join the request only if they are to be signed.
    pub(super) implied: Vec<Header>,
}

impl Capture {
    pub(super) fn of(shape: Shape) -> Self {
        Self { shape: Some(shape), ..Self::default() }
    }

    pub fn of_request(request: Request) -> Self {
        Self { request: Some(request), ..Self::default() }
    }

    /// What was recognised, and whether it was confirmed.
    pub fn summary(&self) -> String {
        let found = [
            self.shape.map(|shape| shape.title().into()),
            self.server.describe(Side::Server),
            self.client.describe(Side::Client),
            self.keys.as_ref().map(|_| "keys".into()),
        ];
        let found: Vec<String> = found.into_iter().flatten().collect();
        format!("Loaded {}.", if found.is_empty() { "the server's answer".into() } else { found.join(", ") })
    }

    pub fn has_evidence(&self) -> bool {
        !self.server.is_empty() || !self.client.is_empty()
    }

    pub(super) fn signature(&self) -> Option<String> {
        Some(ParsedAuthorization::readable(self.request.as_ref()?)?.signature)
    }

    /// The text names the algorithm. Among the schemes that share it, the service still chooses.
    pub(super) fn use_algorithm_of(&mut self, scheme: Scheme, request: &Request) {
        let inferred = Settings::of(request, &self.options);
        if !inferred.scheme.value.shares_algorithm(scheme) {
            self.options.scheme =
                Some(scheme.for_service(inferred.service.as_ref().map(|service| service.value.as_str())));
        }
    }

    /// Adds what the client would have added, and notes a body that isn't the one sent.
    pub(super) fn complete_request(&mut self, context: &Context) {
        let Some(request) = &mut self.request else { return };
        let authorization = ParsedAuthorization::readable(request);
        // The shell took a command's body apart, or someone shortened it.
        if let Some(declared) = request.declared_length().filter(|&declared| declared != request.body.len())
            && authorization.is_some()
            && request.body.extent() == Extent::Whole
            && !matches!(self.shape, Some(Shape::Saved | Shape::Token(_)))
            && request.header("transfer-encoding").is_none()
        {
            request.body = Body::incomplete(request.body.bytes(), Some(declared));
        }
        let claimed = authorization.and_then(|authorization| authorization.signed_headers).unwrap_or_default();
        if request.body.is_complete() && !request.body.is_empty() {
            self.implied.extend(Header::new("Content-Length", request.body.len().to_string()));
        }
        for header in self.implied.drain(..) {
            let is_signed = claimed.iter().chain(context.signed_headers).any(|name| header.is(name));
            if is_signed && request.header(header.name()).is_none() {
                request.headers.push(header);
            }
        }
        if self.shape == Some(Shape::Url) && ParsedAuthorization::in_parameters(request).is_some() {
            self.options.wrapper = Wrapper::of(request);
        }
        if let Some(method) = self.options.wrapper.and_then(|wrapper| wrapper.rules().method) {
            request.method = method.into();
        }
        // An upload form's own findings say what is unknown of it.
        if let (Extent::Incomplete { declared }, None) = (request.body.extent(), post::form(request)) {
            self.notes.push(Note::Body(match (declared, request.body.len()) {
                (Some(declared), actual @ 1..) if declared == actual => BodyNote::MayBeGarbled,
                (Some(declared), actual @ 1..) => BodyNote::LengthDiffers { declared, actual },
                (None, 1..) => BodyNote::MayBeGarbled,
                _ => BodyNote::Absent,
            }));
        }
    }

    pub(super) fn mark_gaps(&mut self) {
        self.request = self.request.take().map(super::gaps::marked);
    }

    /// Some logs hide the signature, and the server's answer gives it back.
    pub(super) fn restore_signature(&mut self) {
        let is_hidden = |request: &&mut Request| request.gaps.has(&Spot::header("authorization"));
        let Some(request) = self.request.as_mut().filter(is_hidden) else { return };
        let is_whole = self.server.signature.as_ref().is_some_and(|signature| Legibility::of(signature).is_exact());
        let Some(seen) = self.server.rebuilt(&Options::default()).filter(|_| is_whole) else { return };
        let is_shared = |header: &Header| {
            names::date_header_rank(header.name().as_bytes()).is_some()
                && request.header(header.name()) == Some(header.value())
        };
        let is_own = ParsedAuthorization::readable(request).is_none_or(|_| request.gaps.has(&Spot::Signature));
        let is_one_attempt = is_own && seen.headers.iter().any(is_shared);
        if let Some(header) = seen.headers.into_iter().find(|header| is_one_attempt && header.is("authorization")) {
            request.set_header(header);
            self.notes.push(Note::SignatureFromAnswer);
        }
    }

    /// A server gets as far as the signature only if it has the date. So a capture that lacks it lacks what was sent.
    pub(super) fn mark_left_out_headers(&mut self) {
        let error = self.server.refusal.as_ref().map(|refusal| &refusal.error);
        let Some(request) = self.request.as_mut().filter(|_| error == Some(&ServerError::SignatureMismatch)) else {
            return;
        };
        let is_date = |header: &Header| names::date_header_rank(header.name().as_bytes()).is_some();
        let unseen = unseen_headers(request);
        if unseen.iter().any(is_date) && !request.headers.iter().any(is_date) {
            request.headers.extend(unseen);
        }
    }

    /// Skips comments beside a request that merely name an error, such as `# gave AccessDenied`.
    fn find_refusal(&mut self, text: &[u8], status: Option<u16>) -> Option<refusal::Found> {
        let found = refusal::find(text, status)?;
        if !matches!(self.shape, Some(Shape::Http | Shape::Curl | Shape::Url)) {
            return Some(found);
        }
        let without_remark = |comment: &regex::bytes::Captures| {
            let quotes_answer = pattern!(r#"<Code>|"(?i:message|__type|error_\w+)" *:"#).is_match(&comment[0]);
            if quotes_answer { comment[0].to_vec() } else { Vec::new() }
        };
        let found =
            refusal::find(&pattern!(r"(?m)^[ \t>]*(?:#|//).*|[ \t]# .*").replace_all(text, without_remark), status);
        if found.is_none() {
            self.notes.push(Note::ErrorInComment);
        }
        found
    }

    /// Takes both sides' texts and the answer from what is not the request.
    pub(super) fn read_evidence(
        &mut self,
        text: &[u8],
        status: Option<u16>,
        context: &Context,
    ) -> Result<(), ReadError> {
        let own_signature = self.signature();
        let wanted = own_signature.as_deref().or(context.signature).filter(|signature| signature.len() >= 20);
        let text = unescape::without_colours(text);
        let logged = ceph::signatures(&text);
        let text = match wanted.and_then(|signature| text.rfind(signature)) {
            // A client's log goes on to later attempts.
            Some(at) if context.side == Some(Side::Client) && self.request.is_none() && logged.is_none() => {
                &text[..at + wanted.map_or(0, str::len)]
            }
            _ => &text[..],
        };
        let texts = labels::find(text, if logged.is_some() { Some(Side::Server) } else { context.side })?;
        (self.server, self.client) = (texts.server, texts.client);
        self.notes.extend(texts.notes);
        if self.client.has_text() {
            self.client.signature = labels::logged_signature(text, wanted);
        }
        if let Some(logged) = logged {
            let Reported { canonical_request, string_to_sign, .. } = std::mem::take(&mut self.server);
            self.server = Reported { canonical_request, string_to_sign, ..logged };
        } else if let Some(refusal::Found { refusal, signature, access_key }) = self.find_refusal(text, status) {
            if let ServerError::ChunkSignature { .. } = refusal.error {
                // Its string to sign and signature are the chunk's, and would pass for those of another attempt.
                self.server = Reported { refusal: Some(refusal), access_key, ..Reported::default() };
                return Ok(());
            }
            (self.server.refusal, self.server.signature, self.server.access_key) =
                (Some(refusal), signature, access_key);
            if self.server.canonical_request.is_none()
                && pattern!("<CanonicalRequest>|request should have been").is_match(text)
            {
                self.notes.push(Note::ServerTextGarbled);
            }
        } else if let Some(code) =
            refusal::other_error(text, status).filter(|_| !self.notes.contains(&Note::ErrorInComment))
        {
            self.notes.push(Note::OtherError(code));
        }
        Ok(())
    }
}
