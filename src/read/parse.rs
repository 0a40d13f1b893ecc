//! Reads the chosen exchange: its request, and then both sides' texts and the answer.

use super::exchange::{Choice, Outcome};
use super::{Capture, Context, Found, Note, ReadError, Shape, browser, curl, http, log, post, python, token, url};
use crate::request::url::Transport;
use crate::request::{Body, Request};
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::{ByteSlice, join, pattern};
use crate::text::legibility;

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

/// `preamble` is what stands before the first exchange of its paste.
pub fn exchange(choice: Choice, preamble: &[u8], context: &Context) -> Result<Capture, ReadError> {
    let Choice { exchange, position, entries, mut notes, has_accepted_others } = choice;
    let context = &Context { entry: context.entry.filter(|_| position.count == 1), ..*context };
    let text = bstr::concat([preamble].into_iter().chain(exchange.texts.iter().map(|text| &text[..])));
    let found = match exchange.request {
        Some((shape, request)) => Some(Ok((logged_request(shape, request, &text, context), text[..].into()))),
        None => in_any_format(&text, context),
    };
    // What stands beside a success, in a log, is no answer to it.
    let status = exchange.status.filter(|status| !exchange.outcome.is_refusal() || *status >= 300);
    let mut capture = with_evidence(found, &text, status, context)?;
    if matches!(capture.shape, Some(Shape::Token(_))) {
        return Ok(capture);
    }
    if let Some(request) = capture.request.as_mut().filter(|request| exchange.has_lookalike && !request.body.is_empty())
        && !log::is_declared(request, &request.body)
    {
        request.body = Body::incomplete(request.body.bytes(), request.declared_length());
    }
    if let Some(refusal) = &mut capture.server.refusal {
        refusal.is_request_guessed = exchange.is_answer_guessed;
        refusal.has_accepted_others |= has_accepted_others;
    }
    capture.server.forwarded = exchange.forwarded;
    capture.server.has_accepted = exchange.outcome == Outcome::Accepted;
    notes.append(&mut capture.notes);
    capture.notes = notes;
    if position.count > 1 {
        (capture.entries, capture.position) = (entries, position);
        capture.read_surroundings(&text);
    }
    Ok(capture)
}

fn in_any_format<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    FORMATS.iter().find_map(|read| read(text, context))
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
pub fn with_evidence(found: Found, text: &[u8], status: Option<u16>, context: &Context) -> Result<Capture, ReadError> {
    let (found, status) = match token_in_place_of(&found, context) {
        Some(token) => (Some(token), None),
        None => (found, status),
    };
    let (read, failure) = match found.transpose() {
        Ok(read) => (read, None),
        Err(error) => (with_hidden_host(text, context).map(|(capture, rest)| (capture, rest.into())), Some(error)),
    };
    let (mut capture, rest) = read.unwrap_or_else(|| (Capture::default(), text.into()));
    capture.complete_request(context);
    capture.mark_gaps();
    if !rest.trim_ascii().is_empty() || status.is_some() {
        capture.read_evidence(&rest, status, context)?;
        capture.drop_unrelated_command();
        capture.complete_from_answer();
    }
    match failure {
        None => Ok(capture),
        Some(_) if capture.request.is_some() && (capture.has_evidence() || capture.signature().is_some()) => {
            Ok(capture)
        }
        Some(error) if context.side.is_none() && !capture.has_evidence() => Err(error),
        Some(error) => {
            capture.notes.push(Note::RequestUnread(error));
            Ok(Capture { request: None, ..capture })
        }
    }
}

/// A token anywhere in the paste, unless a request was found that doesn't just log in with it.
fn token_in_place_of<'a>(found: &Found, context: &Context<'a>) -> Found<'a> {
    let capture = found.as_ref().and_then(|found| found.as_ref().ok()).map(|(capture, _)| capture);
    let is_about_another = |capture: &Capture| {
        let Some(request) = capture.request.as_ref().filter(|_| !capture.lacks_host) else { return false };
        let bearer = request.header("authorization").and_then(|value| value.strip_prefix(b"Bearer "));
        match capture.shape {
            Some(Shape::Url) => {
                request.query().contains_str("Signature=") && context.whole.contains_str(join!("://", request.host()))
            }
            Some(Shape::Saved) => true,
            _ if ParsedAuthorization::of(request).is_some() => true,
            _ => !bearer.is_some_and(token::is_token) && !request.path().ends_with(b"/login"),
        }
    };
    if capture.is_some_and(is_about_another) {
        return None;
    }
    // A log may name a token that someone has covered up.
    token::read(context.whole, context).filter(|token| token.is_ok() || capture.is_none())
}

/// A request that was signed or refused is worth reading even with a mark such as `<bucket>` in its host.
fn with_hidden_host(text: &[u8], context: &Context) -> Option<(Capture, Vec<u8>)> {
    let mark = pattern!(r"(?i)(://[\w.-]*|host: ?[\w.-]*)(?:<[\w -]+>|\[[a-z][\w -]*\]|\*+)");
    let text = mark.replace_all(text, format!("${{1}}{}", legibility::HIDDEN_MARK).as_bytes());
    let (mut capture, rest) = in_any_format(&text, context)?.ok()?;
    capture.note_missing_host();
    Some((capture, rest.into()))
}
