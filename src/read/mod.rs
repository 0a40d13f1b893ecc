//! Text of any shape, to a request, keys and evidence. There is a file for each format.

mod ceph;
mod curl;
mod evidence;
mod har;
pub mod http;
mod labels;
mod note;
mod python;
mod refusal;
mod shape;
mod shell;
mod transcript;

use std::borrow::Cow;
use std::ops::Range;
use std::path::Path;

pub use evidence::{Check, Evidence, Reading, Side, request_hash};
pub use note::{BodyNote, Note};
pub use refusal::{Refusal, ServerError};
pub use shell::printed as shell_printed;

use crate::keys::{Keys, pasted};
use crate::request::{Body, Extent, Header, Request, RequestError};
use crate::sign::Options;
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::{ByteSlice, lossy, pattern};
use crate::text::limits::{self, Limit};
use crate::text::{encoding, unescape};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    #[error(
        "not recognised. Looked for a URL, raw HTTP, a curl command or its -v output, a HAR file, an SDK's debug log, \
         a server's error, a whole canonical request or string to sign, and keys"
    )]
    Unrecognised,
    #[error("the text is empty")]
    Empty,
    #[error("line {line} of the command opens a quote that is never closed")]
    OpenQuote { line: usize },
    #[error("curl's option `{0}` has no value")]
    NoValue(String),
    #[error("the curl command has no URL")]
    NoUrl,
    #[error("the curl command takes options from a config file: write them into the command")]
    CurlConfig,
    #[error("the request names the file {path}, which can't be read: {cause}")]
    File { path: String, cause: String },
    #[error("the HAR file is malformed, cut short or nested too deeply at line {line}, column {column}")]
    BadHar { line: usize, column: usize },
    #[error(
        "none of the HAR file's {0} entries is signed. Browsers drop Authorization unless you export with sensitive \
         data"
    )]
    NoSignedEntry(usize),
    #[error("the HAR file has only {0} signed entries")]
    NoSuchEntry(usize),
    #[error("the file was saved by a newer sigdebug")]
    NewerFormat,
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error(transparent)]
    Limit(#[from] Limit),
    #[error("the text holds no refusal, canonical request or string to sign from the {}", .0.name())]
    NoEvidence(Side),
}

impl ReadError {
    /// The same error, with a change to every piece of the input that it quotes.
    pub(crate) fn with_quotes(self, change: &dyn Fn(String) -> String) -> Self {
        match self {
            Self::NoValue(option) => Self::NoValue(change(option)),
            Self::File { path, cause } => Self::File { path: change(path), cause },
            Self::Request(error) => Self::Request(error.with_quotes(change)),
            other => other,
        }
    }
}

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
        }
    }
}

/// Everything that one text held.
#[derive(Clone, Default)]
pub struct Capture {
    pub shape: Option<Shape>,
    pub request: Option<Request>,
    pub server: Evidence,
    pub client: Evidence,
    pub keys: Option<Keys>,
    /// Settings that the text names, such as those of curl's `--aws-sigv4`.
    pub options: Options,
    pub notes: Vec<Note>,
    /// Variables that still stand in the request, as they are spelled.
    pub variables: Vec<String>,
    /// Files that the request names and that have not been read.
    pub files: Vec<String>,
    /// A line about each signed entry of a HAR file.
    pub entries: Vec<String>,
    /// Whether the loaded session token was put in place of a variable.
    pub is_token_filled_in: bool,
    /// Headers that the client would add. They join the request only if they are to be signed.
    implied: Vec<Header>,
}

/// What is known beside the text.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    /// Whose text the user says it is.
    pub side: Option<Side>,
    /// Picks the attempt in a log that holds several.
    pub signature: Option<&'a str>,
    /// Picks among a HAR file's signed entries, from 0.
    pub entry: Option<usize>,
    /// Replaces a variable in the token header.
    pub token: Option<&'a str>,
    pub signed_headers: &'a [String],
    /// Reads a file that the request names. Without it, none is read.
    pub open: Option<Opener<'a>>,
}

pub type Opener<'a> = &'a dyn Fn(&Path) -> std::io::Result<Body>;

/// A format's answer, if the text is in that format: the request, and the text that may hold evidence.
type Found<'a> = Option<Result<(Capture, Cow<'a, [u8]>), ReadError>>;

pub fn read(bytes: &[u8], context: &Context) -> Result<Capture, ReadError> {
    if bytes.len() > limits::TEXT_BYTES {
        return Err(Limit::Text.into());
    }
    let decoded = encoding::decode(bytes);
    let text = unescape::terminal_line_ends(&decoded);
    if text.trim_ascii().is_empty() {
        return Err(ReadError::Empty);
    }
    let (mut capture, rest, failure) = match read_request(&text, context) {
        Some(Ok((capture, rest))) => (capture, rest, None),
        Some(Err(error)) => (Capture::default(), Cow::Borrowed(&text[..]), Some(error)),
        None => (Capture::default(), Cow::Borrowed(&text[..]), None),
    };
    capture.complete_request(context);
    if !rest.trim_ascii().is_empty() {
        capture.read_evidence(&rest, context)?;
    }
    match failure {
        Some(error) if context.side.is_none() && !capture.server.has_text() && !capture.client.has_text() => {
            return Err(error);
        }
        Some(error) if context.side.is_none() => capture.notes.push(Note::RequestUnread(error)),
        _ => {}
    }
    if capture.request.is_none() && !capture.has_evidence() {
        capture.keys = Some(pasted::find(&text).ok_or(ReadError::Unrecognised)?);
    }
    Ok(capture)
}

fn read_request<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    let url = || {
        let lines: Vec<_> = text.lines().map(<[u8]>::trim_ascii).filter(|line| !line.is_empty()).take(8).collect();
        let url =
            lines.iter().map(|line| unquoted(line)).find(|line| crate::request::url::split_scheme(line).is_some())?;
        let rest = text.find(url).map_or(&b""[..], |start| &text[start + url.len()..]);
        let rest = if rest.trim_ascii().len() > 1 { rest } else { b"" };
        Some(read_url(url).map(|capture| (capture, rest.into())))
    };
    // Compiling the other formats' patterns would take longer than signing a URL.
    if text.trim_ascii().find_byteset(" \n").is_none() {
        return url();
    }
    // A body can hold anything, so a text that starts as a request is one.
    let is_comment = |line: &[u8]| line.trim_ascii().first().is_none_or(|first| b"#/@`".contains(first));
    if http::start(text).is_some_and(|start| {
        text[..start].lines().all(is_comment) && !text[start..].trim_ascii_start().starts_with(b">")
    }) {
        return http::read(text, context);
    }
    let formats = [python::read_botocore, python::read_s3cmd, transcript::read, curl::read, http::read];
    har::read(text, context)
        .or_else(|| in_json(text, context))
        .or_else(|| formats.iter().find_map(|read| read(text, context)))
        .or_else(url)
}

/// A request inside a JSON log entry. Each layer doubles the escapes, so the recursion is shallow.
fn in_json<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    use serde_json::Value;
    let is_worth_parsing = text.len() < limits::HEAD_BYTES && (text.contains_str("HTTP") || text.contains_str("curl "));
    let mut values: Vec<Value> = vec![is_worth_parsing.then(|| serde_json::from_slice(text).ok())??];
    while let Some(value) = values.pop() {
        match value {
            Value::Object(fields) => values.extend(fields.into_values()),
            Value::Array(items) => values.extend(items),
            Value::String(inner) if inner.contains(' ') => {
                if let Some(Ok((capture, rest))) =
                    read_request(inner.as_bytes(), context).filter(|_| !inner.starts_with("http"))
                {
                    // The answer may stand beside the request, in another field.
                    let rest = if rest.trim_ascii().is_empty() { text.into() } else { rest.into_owned().into() };
                    return Some(Ok((capture, rest)));
                }
            }
            _ => {}
        }
    }
    None
}

fn unquoted(line: &[u8]) -> &[u8] {
    let line = line.strip_prefix(b"> ").unwrap_or(line);
    match line {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] | [b'<', inner @ .., b'>'] | [b'`', inner @ .., b'`'] => {
            inner
        }
        _ => line,
    }
}

fn read_url(url: &[u8]) -> Result<Capture, ReadError> {
    let mut capture = Capture::of(Shape::Url);
    let mut url = url.to_vec();
    // Copied out of JSON or HTML. The client may have sent it that way too, so say so.
    for escaped in ["\\u0026", "&amp;"] {
        if url.contains_str(escaped) {
            url = url.replace(escaped, "&").replace("\\/", "/");
            capture.notes.push(Note::AmpersandUnescaped(escaped));
        }
    }
    // zsh escapes a URL that is pasted at its prompt.
    let url = if url.contains(&b'\\') { pattern!(r"\\([?=&])").replace_all(&url, b"$1").into_owned() } else { url };
    let request = Request::from_parts("GET", &url, Vec::new(), Body::default())?;
    capture.variables.extend(Some(request.endpoint.authority.clone()).filter(|host| host.contains(['$', '{'])));
    Ok(Capture { request: Some(request), ..capture })
}

/// Of the exchanges that begin at `starts`: the one with the wanted signature, else the last
/// that was refused, else the last. Also says how many there are.
fn last_refused(log: &[u8], starts: Vec<usize>, context: &Context) -> Option<(Range<usize>, usize)> {
    let ends = starts.iter().skip(1).copied().chain([log.len()]);
    let exchanges: Vec<_> = starts.iter().zip(ends).map(|(&start, end)| start..end).collect();
    let refusal = pattern!(
        r#"(?:HTTP/[\d.]+"? |'status': |S3Error: |occurred \()40[013]\b|<Error(?:Response)?[ >]|InvalidSignature|signature we calculated"#
    );
    let last = |fits: &dyn Fn(&[u8]) -> bool| exchanges.iter().rfind(|range| fits(&log[(*range).clone()]));
    let wanted = context.signature.and_then(|signature| last(&|exchange| exchange.contains_str(signature)));
    let chosen = wanted.or_else(|| last(&|exchange| refusal.is_match(exchange))).or(exchanges.last())?;
    Some((chosen.clone(), exchanges.len()))
}

/// The body of a request whose capture shows only the head.
fn unseen_body(request: &Request) -> Body {
    match request.declared_length() {
        Some(0) => Body::default(),
        None if request.header("transfer-encoding").is_none() => Body::default(),
        declared => Body::incomplete([], declared),
    }
}

impl Context<'_> {
    fn file(&self, path: &[u8], capture: &mut Capture) -> Result<Body, ReadError> {
        let path = lossy(path);
        let Some(open) = self.open else {
            capture.files.push(path);
            return Ok(Body::incomplete([], None));
        };
        capture.notes.push(Note::FileRead(path.clone()));
        open(Path::new(&path)).map_err(|cause| ReadError::File { path, cause: cause.to_string() })
    }
}

impl Capture {
    fn of(shape: Shape) -> Self {
        Self { shape: Some(shape), ..Self::default() }
    }

    pub fn of_request(request: Request) -> Self {
        Self { request: Some(request), ..Self::default() }
    }

    fn of_exchange(shape: Shape, request: Request, count: usize) -> Self {
        let notes = (count > 1).then_some(Note::SeveralExchanges(count));
        Self { request: Some(request), notes: notes.into_iter().collect(), ..Self::of(shape) }
    }

    /// What was recognised, and whether it was confirmed.
    pub fn summary(&self) -> String {
        let found = [
            self.shape.map(|shape| shape.title().into()),
            self.server.describe(Side::Server),
            self.client.describe(Side::Client),
            self.keys.as_ref().map(|_| "keys".into()),
        ];
        format!("Loaded {}.", found.into_iter().flatten().collect::<Vec<String>>().join(", "))
    }

    pub fn has_evidence(&self) -> bool {
        !self.server.is_empty() || !self.client.is_empty()
    }

    fn signature(&self) -> Option<String> {
        Some(ParsedAuthorization::readable(self.request.as_ref()?)?.signature)
    }

    fn complete_request(&mut self, context: &Context) {
        let Some(request) = &mut self.request else { return };
        let claimed = ParsedAuthorization::readable(request)
            .and_then(|authorization| authorization.signed_headers)
            .unwrap_or_default();
        if request.body.is_complete() && !request.body.is_empty() {
            self.implied.extend(Header::new("Content-Length", request.body.len().to_string()));
        }
        for header in self.implied.drain(..) {
            let is_signed = claimed.iter().chain(context.signed_headers).any(|name| header.is(name));
            if is_signed && request.header(header.name()).is_none() {
                request.headers.push(header);
            }
        }
        if let Extent::Incomplete { declared } = request.body.extent() {
            self.notes.push(Note::Body(match (declared, request.body.len()) {
                (Some(declared), actual @ 1..) => BodyNote::LengthDiffers { declared, actual },
                _ => BodyNote::Absent,
            }));
        }
    }

    /// Skips comments beside a request that merely name an error, such as `# gave AccessDenied`.
    fn find_refusal(&mut self, text: &[u8]) -> Option<(Refusal, Option<String>, Option<String>)> {
        let found = refusal::find(text)?;
        if !matches!(self.shape, Some(Shape::Http | Shape::Curl | Shape::Url)) {
            return Some(found);
        }
        let without_remark = |comment: &regex::bytes::Captures| {
            let quotes_answer = pattern!(r#"<Code>|"(?i:message|__type|error_\w+)" *:"#).is_match(&comment[0]);
            if quotes_answer { comment[0].to_vec() } else { Vec::new() }
        };
        let found = refusal::find(&pattern!(r"(?m)^[ \t>]*(?:#|//).*|[ \t]# .*").replace_all(text, without_remark));
        if found.is_none() {
            self.notes.push(Note::ErrorInComment);
        }
        found
    }

    fn read_evidence(&mut self, text: &[u8], context: &Context) -> Result<(), ReadError> {
        let own_signature = self.signature();
        let wanted = own_signature.as_deref().or(context.signature).filter(|signature| signature.len() >= 20);
        let text = unescape::without_colours(text);
        let ceph = text.contains_str("client signature=").then(|| ceph::exchange(&text, wanted)).flatten();
        let text = match (&ceph, wanted.and_then(|signature| text.rfind(signature))) {
            (Some((lines, _)), _) => &lines[..],
            // A client's log goes on to later attempts.
            (None, Some(at)) if context.side == Some(Side::Client) && self.request.is_none() => {
                &text[..at + wanted.map_or(0, str::len)]
            }
            _ => &text[..],
        };
        [self.server, self.client] =
            labels::find(text, if ceph.is_some() { Some(Side::Server) } else { context.side })?;
        if self.client.has_text() {
            self.client.signature = labels::logged_signature(text);
        }
        if let Some((_, seen)) = &ceph {
            let Evidence { canonical_request, string_to_sign, .. } = std::mem::take(&mut self.server);
            self.server = Evidence { canonical_request, string_to_sign, ..seen.clone() };
        } else if let Some((refusal, signature, access_key)) = self.find_refusal(text) {
            (self.server.refusal, self.server.signature, self.server.access_key) =
                (Some(refusal), signature, access_key);
            if !self.server.has_text() && pattern!("<CanonicalRequest>|should have been").is_match(text) {
                self.notes.push(Note::ServerTextGarbled);
            }
        }
        Ok(())
    }
}
