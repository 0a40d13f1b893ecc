//! What one text held of the exchange that is diagnosed.

use super::exchange::{Listed, Position};
use super::{BodyNote, Context, Note, ReadError, Reported, Side};
use crate::keys::Keys;
use crate::request::{Body, Extent, Header, Request};
use crate::scheme::{Scheme, Wrapper};
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::{Options, Settings, post};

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
    /// For people. No code reads one.
    pub notes: Vec<Note>,
    /// Whose text the user said it is.
    pub side: Option<Side>,
    /// The code of an answer that is not about authentication.
    pub other_error: Option<String>,
    /// The host is missing or covered up.
    pub lacks_host: bool,
    /// The URL as it was written, if that was `s3://bucket/key`.
    pub s3_name: Option<String>,
    /// How the URL spelled `&`, if not as itself.
    pub escaped_ampersand: Option<&'static str>,
    /// How a token breaks the rule for its encoding.
    pub token_misencoding: Option<&'static str>,
    /// Variables that still stand in the request, as they are spelled.
    pub variables: Vec<String>,
    /// Files that the request names and that have not been read.
    pub files: Vec<String>,
    /// Why the body's file can't be read. Signing needs it, and a diagnosis may not.
    pub unread_file: Option<ReadError>,
    /// Where the text is, if it is a file. Those that it names are found from there.
    pub folder: Option<std::path::PathBuf>,
    /// The text's exchanges, if it has several.
    pub entries: Vec<Listed>,
    pub position: Position,
    /// It is a command that signs the request itself.
    pub(super) asks_for_signing: bool,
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

    pub fn side_mut(&mut self, side: Side) -> &mut Reported {
        if side == Side::Server { &mut self.server } else { &mut self.client }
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
        if let (Extent::Incomplete { declared }, None) = (request.body.extent(), post::form(request))
            && self.unread_file.is_none()
        {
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

    pub(super) fn note_missing_host(&mut self) {
        self.lacks_host = true;
        self.notes.push(Note::HostMissing);
    }

    pub(super) fn note_misencoded_token(&mut self, how: &'static str) {
        self.token_misencoding = Some(how);
        self.notes.push(Note::TokenMisencoded(how));
    }
}
