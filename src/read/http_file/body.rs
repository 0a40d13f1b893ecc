//! The body that an editor sends for what is written under a request's head.

use std::borrow::Cow;

use super::variables::{Variables, unfilled};
use super::{is_comment, is_editors_file, is_remark, is_response_handler};
use crate::read::body::take_body;
use crate::read::{BodyNote, Capture, Context, Note, ReadError};
use crate::request::{Body, Request};
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::{ByteSlice, join, pattern, starts_with_ignoring_case, to_crlf, without_final_line_end};
use crate::text::limits::{self, Limit};

/// Gives the request a body that was written for an editor to send, or pasted. Returns what follows it.
pub fn take_written_body(
    request: &mut Request,
    tail: &[u8],
    variables: &mut Variables,
    context: &Context,
    capture: &mut Capture,
) -> Result<Vec<u8>, ReadError> {
    let is_unsigned = ParsedAuthorization::of(request).is_none();
    // In a paste, the body's lines may only look like comments.
    let is_only_remarks = !request.expects_body() && until_next_request(tail).lines().all(is_remark);
    let is_for_editor = is_editors_file(context.whole);
    let own_lines = without_remarks(tail, is_only_remarks || is_for_editor, &mut capture.notes);
    let filled = variables.expand(&own_lines)?;
    let mut notes = Vec::new();
    let rest = take_body(request, &filled, &mut notes);
    if let Some(body) = body_from_files(request, request.body(), variables, context, capture)? {
        request.body = body;
        return Ok(rest.into());
    }
    if request.body.is_open_ended() && !request.body.is_empty() {
        let sent = as_sent(request, &mut notes);
        // A signature may show that the text was meant as it stands.
        let readings = request.body.other_readings().iter().map(Body::bytes);
        let readings = readings.chain([request.body(), tail, without_final_line_end(tail)]);
        request.body = Body::open_ended(sent, readings.map(Vec::from).collect());
    }
    // In an editor's file, `###` ends a body beyond doubt.
    notes.retain(|note| !is_for_editor || !matches!(note, Note::Body(BodyNote::EndedAt { mark, .. }) if mark == "###"));
    capture.notes.append(&mut notes);
    // Without definitions, braces in a body are more often a template that the server fills in.
    let (named, text): (Vec<_>, Vec<_>) =
        unfilled(request.body()).into_iter().partition(|name| !variables.is_empty() || name.starts_with("{{$"));
    capture.variables.extend(named);
    capture.notes.extend(text.into_iter().next().filter(|_| is_unsigned).map(Note::VariableInBody));
    Ok(rest.into())
}

/// The body as an editor sends it: NDJSON ends in a line end, and a form is on one line.
fn as_sent(request: &Request, notes: &mut Vec<Note>) -> Vec<u8> {
    let has = |name, start| request.header(name).is_some_and(|value| starts_with_ignoring_case(value, start));
    if has("content-type", "application/x-ndjson") && !request.body().ends_with(b"\n") {
        notes.retain(|note| *note != Note::Body(BodyNote::FinalLineEndDropped));
        return join!(request.body(), "\n").into();
    }
    let body = if request.is_form() { joined_form(request.body()) } else { request.body().into() };
    if has("x-request-type", "graphql") || request.is_form() && (body.contains(&b' ') || !body.is_ascii()) {
        notes.push(Note::Body(BodyNote::EditorRewrites));
    }
    body.into()
}

fn until_next_request(tail: &[u8]) -> &[u8] {
    let lines = tail.lines_with_terminator().take_while(|line| !line.starts_with(b"###"));
    &tail[..lines.map(<[u8]>::len).sum()]
}

/// What follows a request's head, without the lines that are the file's own: response handlers always, and if
/// `drops_comments`, also comments, and the definitions and blank lines after the body.
pub fn without_remarks<'t>(tail: &'t [u8], drops_comments: bool, notes: &mut Vec<Note>) -> Cow<'t, [u8]> {
    let (own, next) = tail.split_at(until_next_request(tail).len());
    let mut lines: Vec<_> = own.lines_with_terminator().take_while(|line| !is_response_handler(line)).collect();
    if drops_comments {
        lines.retain(|line| !is_comment(line));
        while lines.pop_if(|line| is_remark(line)).is_some() {}
    }
    let kept = lines.concat();
    if kept.len() == own.len() {
        return tail.into();
    }
    if kept.trim_ascii_end().len() < own.trim_ascii_end().len() {
        notes.push(Note::RemarksLeftOut);
    }
    [kept.trim_ascii_end(), if next.is_empty() { b"" } else { b"\n" }, next].concat().into()
}

/// The path in a line `< path`. `<@ path` and `<@encoding path` also ask for the file's variables to be filled in.
fn file_line(line: &[u8]) -> Option<(Option<&[u8]>, &[u8])> {
    let (mark, path) = line.trim_ascii_end().strip_prefix(b"<")?.split_once_str(" ")?;
    let encoding = mark.strip_prefix(b"@");
    (mark.is_empty() || encoding.is_some()).then_some((encoding, path.trim_ascii()))
}

/// The body, if its text names files: as its only line, or as the parts of a form.
fn body_from_files(
    request: &Request,
    text: &[u8],
    variables: &mut Variables,
    context: &Context,
    capture: &mut Capture,
) -> Result<Option<Body>, ReadError> {
    let text = text.trim_ascii();
    let mut read = |(encoding, path): (Option<&[u8]>, &[u8])| -> Result<Body, ReadError> {
        let body = context.body_file(context.beside(path).as_os_str().as_encoded_bytes(), capture);
        let Some(label) = encoding.filter(|_| body.is_complete()) else { return Ok(body) };
        let encoding = encoding_rs::Encoding::for_label(label).unwrap_or(encoding_rs::UTF_8);
        let (text, _) = encoding.decode_without_bom_handling(body.whole().ok_or(Limit::Expansion)?);
        let filled = variables.expand(text.as_bytes())?;
        capture.variables.extend(unfilled(&filled));
        Ok(Body::new(filled))
    };
    if let Some(line) = file_line(text).filter(|_| !text.contains(&b'\n')) {
        return read(line).map(Some);
    }
    let is_multipart = request.header("content-type").is_some_and(|kind| starts_with_ignoring_case(kind, "multipart/"));
    if !is_multipart || !text.lines().any(|line| file_line(line).is_some()) {
        return Ok(None);
    }
    let (mut bytes, mut is_whole) = (Vec::new(), true);
    for line in text.lines() {
        match file_line(line).map(&mut read).transpose()? {
            Some(part) => {
                is_whole &= part.whole().is_some();
                bytes.extend_from_slice(part.bytes());
            }
            None => bytes.extend(to_crlf(line)),
        }
        bytes.extend_from_slice(b"\r\n");
        if bytes.len() > limits::TEXT_BYTES {
            return Err(Limit::Text.into());
        }
    }
    Ok(Some(if is_whole { Body::new(bytes) } else { Body::incomplete([], None) }))
}

/// A form may be written with a field on each line.
fn joined_form(body: &[u8]) -> Cow<'_, [u8]> {
    if !body.contains(&b'\n') {
        return body.into();
    }
    if pattern!(r" &\r?\n").is_match(body) {
        // JetBrains writes `name = value &`.
        return pattern!(r"(?m)^([^=&\s]+) = | *(&)\r?\n\s*").replace_all(body, |found: &regex::bytes::Captures| {
            match found.get(1) {
                Some(name) => [name.as_bytes(), b"="].concat(),
                None => b"&".to_vec(),
            }
        });
    }
    pattern!(r"\r?\n[ \t]*&|&\r?\n[ \t]*").replace_all(body, b"&")
}
