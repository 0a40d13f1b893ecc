//! Text of any shape, to a request, keys and evidence.
//!
//! `har` or `log` finds a text's exchanges, `exchange` chooses one, and a file for each format reads its request.

mod browser;
mod capture;
mod clients;
mod curl;
mod error;
mod exchange;
pub mod gaps;
mod har;
pub mod http;
mod http_file;
mod labels;
mod literal;
mod log;
mod note;
mod post;
mod printed;
mod python;
mod refusal;
mod reported;
pub mod saved;
mod server_error;
mod shape;
mod shell;
mod token;
mod url;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub use capture::{Capture, Shape};
pub use clients::{Client, Signer};
pub use error::ReadError;
pub use exchange::Position;
use exchange::{Choice, Exchange, Outcome, Prefer};
pub use note::{BodyNote, CurlNote, Note};
pub use refusal::{Call, Refusal};
pub use reported::{Attribution, Check, Reading, Reported, Side, request_hash};
pub use server_error::ServerError;
pub use shell::printed as shell_printed;
pub use token::is_token;

use crate::keys::pasted;
use crate::request::url::Transport;
use crate::request::{Body, Header, Request};
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::{ByteSlice, join, lossy, pattern};
use crate::text::limits::{self, Limit};
use crate::text::{encoding, exported, legibility, panels, unescape};

/// What is known beside the text.
#[derive(Clone, Copy, Default)]
pub struct Context<'a> {
    /// Whose text the user says it is.
    pub side: Option<Side>,
    /// Picks the attempt in a log that holds several.
    pub signature: Option<&'a str>,
    /// Picks among the text's exchanges, from 0.
    pub entry: Option<usize>,
    /// Replaces a variable in the token header.
    pub token: Option<&'a str>,
    pub signed_headers: &'a [String],
    /// Reads a file that the request names. Without it, none is read.
    pub open: Option<Opener<'a>>,
    /// Where the text is, if it is a file.
    pub folder: Option<&'a Path>,
    /// The whole text, of which a format may be given only a part.
    pub whole: &'a [u8],
}

pub type Opener<'a> = &'a dyn Fn(&Path) -> std::io::Result<Body>;

/// A format's answer, if the text is in that format: the request, and the text that may hold evidence.
type Found<'a> = Option<Result<(Capture, Cow<'a, [u8]>), ReadError>>;

/// The formats that hold one request. The first that fits is taken.
const FORMATS: [for<'a> fn(&'a [u8], &Context) -> Found<'a>; 8] = [
    python::read_botocore,
    python::read_s3cmd,
    curl::read,
    browser::read_fetch,
    browser::read_powershell,
    http::read,
    post::read,
    url::read,
];

pub fn read(bytes: &[u8], context: &Context) -> Result<Capture, ReadError> {
    if bytes.len() > limits::TEXT_BYTES {
        return Err(Limit::Text.into());
    }
    let decoded = encoding::decode(bytes);
    let text = unescape::terminal_line_ends(&decoded);
    let text = unescape::without_padding(&text);
    if text.trim_ascii().is_empty() {
        return Err(ReadError::Empty);
    }
    let text = http_file::with_plain_request_lines(&text);
    let mut capture = or_token(read_text(&text, context), &text, context)?;
    capture.folder = context.folder.map(Path::to_path_buf);
    if capture.request.is_some() || capture.has_evidence() {
        return Ok(capture);
    }
    if let Some(Note::OtherError(code)) = capture.notes.last() {
        // Beside a request from another input, it still says something.
        return if context.signature.is_some() { Ok(capture) } else { Err(ReadError::OtherError(code.clone())) };
    }
    if pattern!(r"SignedHeaders=\S+ ?Signature=").is_match(&text) {
        return Err(ReadError::NoRequestLine);
    }
    capture.keys = Some(pasted::find(&text).ok_or(ReadError::Unrecognised)?);
    Ok(capture)
}

/// Prefers a token in the text to what else was read, unless that is a request that doesn't just log in with it.
fn or_token(other: Result<Capture, ReadError>, text: &[u8], context: &Context) -> Result<Capture, ReadError> {
    let is_about_another = |capture: &Capture| {
        let Some(request) = capture.request.as_ref().filter(|_| !capture.notes.contains(&Note::HostMissing)) else {
            return false;
        };
        let is_bearer =
            request.header("authorization").and_then(|value| value.strip_prefix(b"Bearer ")).is_some_and(is_token);
        match capture.shape {
            Some(Shape::Url) => {
                request.query().contains_str("Signature=") && text.contains_str(join!("://", request.host()))
            }
            Some(Shape::Saved) => true,
            _ => ParsedAuthorization::of(request).is_some() || !is_bearer && !request.path().ends_with(b"/login"),
        }
    };
    if other.as_ref().is_ok_and(is_about_another) {
        return other;
    }
    match token::read(text, context) {
        // A log may name a token that someone has covered up.
        Some(Err(_)) if other.as_ref().is_ok_and(|other| other.request.is_some() || other.has_evidence()) => other,
        Some(found) => with_evidence(Some(Ok(found?)), text, None, context),
        None => other,
    }
}

fn read_text(text: &[u8], context: &Context) -> Result<Capture, ReadError> {
    let context = &Context { whole: text, ..*context };
    if let Some(found) = lone_request(text, context) {
        return with_evidence(Some(found), text, None, context);
    }
    if let Some(exchanges) = har::exchanges(text) {
        return read_choice(exchange::choose(exchanges?, Prefer::First, context)?, b"", context);
    }
    if let Some(found) = text.trim_ascii_start().starts_with(b"{").then(|| post::read(text, context)).flatten() {
        return with_evidence(Some(found), text, None, context);
    }
    if let Some(capture) = in_json(text, context) {
        return Ok(capture);
    }
    let text = unescape::without_colours(text);
    let text = unescape::plain_indentation(&text);
    let text = exported::unwrapped(&text);
    let text = panels::as_http(&text).map_or(text, Cow::Owned);
    let text = unescape::joined_literals(&text);
    let paste = log::split(&text);
    let is_whole_text = |exchange: &Exchange| paste.style == log::Style::Written && exchange.request.is_none();
    if paste.exchanges.len() <= 1 && paste.exchanges.iter().all(is_whole_text) {
        return with_evidence(read_request(&text, context), &text, None, context);
    }

    read_choice(exchange::choose(paste.exchanges, paste.prefer, context)?, &paste.preamble, context)
}

/// A text that is one request needs no splitting, and must not be split: its body can hold anything.
/// This is also the fast path, since compiling a log's patterns takes longer than signing.
fn lone_request<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    if text.trim_ascii().find_byteset(" \n").is_none() {
        return url::read(text, context);
    }
    let first_line = text.trim_ascii_start().lines().next().unwrap_or_default();
    let may_be_command =
        first_line.contains_str("curl ") && !first_line.starts_with(b"{") || first_line.starts_with(b"printf '");
    if may_be_command && let Some(found) = curl::read(text, context) {
        return Some(found).filter(|found| found.as_ref().is_ok_and(|(_, rest)| rest.trim_ascii().is_empty()));
    }
    let start = http::start(text)?;
    let is_comment = |line: &[u8]| line.trim_ascii().first().is_none_or(|first| b"#/@`".contains(first));
    if !text[..start].lines().all(is_comment) || text[start..].trim_ascii_start().starts_with(b">") {
        return None;
    }
    http::read(text, context).filter(|found| match found {
        Ok((capture, rest)) => {
            let loose_body =
                capture.request.iter().filter(|request| request.body.is_open_ended() && !request.expects_body());
            let mut others = loose_body.map(Request::body).chain([&rest[..]]);
            others.all(|other| other.trim_ascii().is_empty() || !log::goes_on(other))
        }
        Err(_) => text.starts_with(saved::MARK.as_bytes()),
    })
}

fn read_request<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    FORMATS.iter().find_map(|read| read(text, context))
}

fn read_choice(choice: Choice, preamble: &[u8], context: &Context) -> Result<Capture, ReadError> {
    let Choice { exchange, position, titles, mut notes } = choice;
    let context = &Context { entry: None, ..*context };
    let text = bstr::concat([preamble].into_iter().chain(exchange.texts.iter().map(|text| &text[..])));
    let found = match exchange.request {
        Some((shape, request)) => Some(Ok((logged_request(shape, request, &text, context), text[..].into()))),
        None => read_request(&text, context),
    };
    // What stands beside a success, in a log, is no answer to it.
    let status = exchange.status.filter(|status| !exchange.outcome.is_refusal() || *status >= 300);
    let mut capture = with_evidence(found, &text, status, context)?;
    if let Some(request) = capture.request.as_mut().filter(|request| exchange.has_lookalike && !request.body.is_empty())
        && !log::is_declared(request, &request.body)
    {
        request.body = Body::incomplete(request.body.bytes(), request.declared_length());
    }
    if let Some(refusal) = &mut capture.server.refusal {
        refusal.is_request_guessed = exchange.is_answer_guessed;
    }
    capture.server.forwarded = exchange.forwarded;
    capture.server.has_accepted = exchange.outcome == Outcome::Accepted;
    notes.append(&mut capture.notes);
    Ok(Capture { entries: titles, position, notes, ..capture })
}

/// The lines around a logged request tell how it travelled. A curl command among them knows the body and the keys.
fn logged_request(shape: Shape, mut request: Request, around: &[u8], context: &Context) -> Capture {
    let mut capture = Capture::of(shape);
    if shape != Shape::Har && (around.contains_str("* Connected") || around.contains_str("Info: Connected")) {
        let uses_tls = pattern!(r"(?:\* |Info: ).*(?:TLS|SSL|ALPN|port 443\b)").is_match(around);
        request.endpoint.transport = if uses_tls { Transport::Https } else { Transport::Http };
    }
    if let Some(Ok((command, _))) =
        Some(around).filter(|_| shape != Shape::Har).and_then(|text| curl::read(text, context))
    {
        let typed = command.request.map(|request| request.body);
        if let Some(body) = typed.filter(|body| body.is_complete() && Some(body.len()) == request.declared_length()) {
            request.body = body;
        }
        (capture.keys, capture.files) = (command.keys, command.files);
        capture.notes.extend(command.notes.into_iter().filter(|note| matches!(note, Note::FileRead(_))));
    }
    Capture { request: Some(request), ..capture }
}

/// Adds what the rest of the text holds. A request that can't be read is an error, unless there is evidence to go on.
fn with_evidence(found: Found, text: &[u8], status: Option<u16>, context: &Context) -> Result<Capture, ReadError> {
    let (mut capture, rest, failure) = match found {
        Some(Ok((capture, rest))) => (capture, rest, None),
        Some(Err(error)) => (Capture::default(), Cow::Borrowed(text), Some(error)),
        None => (Capture::default(), Cow::Borrowed(text), None),
    };
    capture.complete_request(context);
    if !rest.trim_ascii().is_empty() || status.is_some() {
        capture.read_evidence(&rest, status, context)?;
        capture.mark_gaps();
        capture.restore_signature();
        capture.mark_left_out_headers();
    }
    capture.mark_gaps();
    let Some(error) = failure else { return Ok(capture) };
    if let Some(capture) = with_hidden_host(text, status, context) {
        return Ok(capture);
    }
    if context.side.is_none() && !capture.has_evidence() {
        return Err(error);
    }
    capture.notes.push(Note::RequestUnread(error));
    Ok(capture)
}

/// A request that was signed or refused is worth reading even with a mark such as `<bucket>` in its host.
fn with_hidden_host(text: &[u8], status: Option<u16>, context: &Context) -> Option<Capture> {
    let mark = pattern!(r"(?i)(://[\w.-]*|host: ?[\w.-]*)(?:<[\w -]+>|\[[a-z][\w -]*\]|\*+)");
    let text = mark.replace_all(text, format!("${{1}}{}", legibility::HIDDEN_MARK).as_bytes());
    let found = read_request(&text, context)?.ok()?;
    let mut capture = with_evidence(Some(Ok(found)), &text, status, context).ok()?;
    capture.notes.push(Note::HostMissing);
    (capture.has_evidence() || capture.signature().is_some()).then_some(capture)
}

/// A request inside a JSON log entry. Each layer doubles the escapes, so the recursion is shallow.
fn in_json(text: &[u8], context: &Context) -> Option<Capture> {
    use serde_json::Value;
    let is_worth_parsing = text.len() < limits::HEAD_BYTES && (text.contains_str("HTTP") || text.contains_str("curl "));
    let mut values: Vec<Value> = vec![is_worth_parsing.then(|| serde_json::from_slice(text).ok())??];
    while let Some(value) = values.pop() {
        match value {
            Value::Object(fields) => values.extend(fields.into_values()),
            Value::Array(items) => values.extend(items),
            Value::String(inner) if inner.contains(' ') && !inner.starts_with("http") => {
                let Ok(mut capture) = read_text(inner.as_bytes(), context) else { continue };
                if capture.request.is_none() {
                    continue;
                }
                // The answer may stand beside the request, in another field.
                if !capture.has_evidence() && capture.position.count == 1 {
                    capture.read_evidence(text, None, context).ok()?;
                }
                return Some(capture);
            }
            _ => {}
        }
    }
    None
}

/// The body of a request whose capture shows only the head.
fn unseen_body(request: &Request) -> Body {
    match request.declared_length() {
        Some(0) => Body::default(),
        None if request.header("transfer-encoding").is_none() => Body::default(),
        declared => Body::incomplete([], declared),
    }
}

/// The signed headers that a capture doesn't show, each marked as cut off.
fn unseen_headers(request: &Request) -> Vec<Header> {
    let listed = ParsedAuthorization::readable(request).and_then(|found| found.signed_headers).unwrap_or_default();
    let missing = listed.into_iter().filter(|name| name != "host" && request.header(name).is_none());
    missing.filter_map(|name| Header::new(name, legibility::CUT_MARK).ok()).collect()
}

impl Context<'_> {
    /// An `.http` file names a file from its own folder. Failing that, it is from the current one.
    fn beside(&self, path: &[u8]) -> PathBuf {
        let path = PathBuf::from(lossy(path.strip_prefix(b"./").unwrap_or(path)));
        self.folder.map(|folder| folder.join(&path)).filter(|beside| beside.exists() || !path.exists()).unwrap_or(path)
    }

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
