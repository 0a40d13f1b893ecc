//! Finds where the body of a raw HTTP request ends.

use super::{BodyNote, Note, answer, http_file, labels};
use crate::request::stream::{self, Marker};
use crate::request::{Body, Request};
use crate::text::bytes::{
    ByteSlice, lossy, pattern, starts_with_ignoring_case, to_crlf, to_lf, without_final_line_end,
};

/// The body whose end HTTP itself marks, and what follows it. Chunks outrank Content-Length.
pub(super) fn framed_body<'a>(request: &Request, tail: &'a [u8]) -> Option<(Body, &'a [u8])> {
    // Putting CRs back also adds them to a streaming upload's data. It may then seem to fit, with its end cut off.
    let is_sound = |(body, _): &(Body, _)| {
        Marker::of(request).is_none() || tail.starts_with(body.bytes()) || body.bytes().ends_with(b"\r\n\r\n")
    };
    chunked_body(request, tail).or_else(|| delimited(tail, request.declared_length()?).filter(is_sound))
}

pub(super) fn chunked_body<'a>(request: &Request, tail: &'a [u8]) -> Option<(Body, &'a [u8])> {
    let (data, rest) = if request.is_chunked() { stream::unchunked(tail)? } else { return None };
    // A streaming upload has frames of its own inside HTTP's chunks, and a log may show only those.
    let is_signed = tail.lines().next().is_some_and(|line| line.contains_str(stream::SIGNATURE_MARK));
    if Marker::of(request).is_none() || !is_signed && !starts_with_ignoring_case(rest, "x-amz-") {
        return Some((Body::new(data), rest));
    }
    let trailer = pattern!(r"^(?:(?i:x-amz-).*\n(?:\r?\n)?)*(?:\r?\n)?").find(rest).map_or(0, |found| found.end());
    let (frames, rest) = tail.split_at(tail.len() - rest.len() + trailer);
    Some((Body::open_ended(frames.into(), Vec::new()), rest))
}

/// Gives the request its body, and returns what follows: the response, perhaps.
pub(super) fn take_body<'a>(request: &mut Request, tail: &'a [u8], notes: &mut Vec<Note>) -> &'a [u8] {
    // Content-Length may fit only now that the variables are filled in.
    if let Some((body, rest)) = framed_body(request, tail) {
        request.body = body;
        return rest;
    }
    let (declared, is_chunked) = (request.declared_length(), request.is_chunked());
    let marked =
        pattern!(r"(?m)^(?:###|HTTP/[\d.X]+ \d{3}|(?:<\?xml[^>]*>\s*)?<Error>)").find(tail).map(|mark| mark.start());
    // With no body to expect, all that follows goes with an error or a signed text in it.
    let has_no_body = declared.map_or(!request.expects_body() && !is_chunked, |length| length == 0);
    let is_evidence = || {
        let has_text = |texts: labels::Texts| texts.server.has_text() || texts.client.has_text();
        !answer::error_starts(tail).is_empty() || labels::find(tail, None).is_ok_and(has_text)
    };
    let error = if has_no_body && !tail.trim_ascii().is_empty() && is_evidence() { Some(0) } else { error_line(tail) };
    let next = marked.into_iter().chain(error).min();
    let (raw, rest) = tail.split_at(next.unwrap_or(tail.len()));
    let trimmed = raw.trim_ascii_end();
    let bytes = if trimmed.is_empty() || !rest.is_empty() { trimmed } else { without_final_line_end(raw) };
    if next.is_some()
        && declared.is_none()
        && (!bytes.is_empty() || request.expects_body() && !rest.starts_with(b"HTTP/"))
    {
        let mark = lossy(rest.fields_with(char::is_whitespace).next().unwrap_or_default());
        notes.push(Note::Body(BodyNote::EndedAt { mark: mark.chars().take(8).collect(), left_out: rest.len() }));
    }
    request.body = match declared {
        Some(0) if bytes.is_empty() && !is_chunked => Body::default(),
        None if bytes.is_empty() && !is_chunked => Body::open_ended(Vec::new(), Vec::new()),
        None if !is_chunked => {
            if bytes.len() < raw.len() && rest.is_empty() {
                notes.push(Note::Body(BodyNote::FinalLineEndDropped));
            }
            let mut readings = vec![raw.to_vec(), trimmed.to_vec(), to_lf(bytes), to_lf(raw)];
            // What follows a GET may be anything but its body.
            if !request.expects_body() {
                readings.push(Vec::new());
            }
            Body::open_ended(bytes.to_vec(), readings)
        }
        // Chunks that break off are not the body. Without their sizes, a log has joined them.
        _ if is_chunked && bytes.lines().next().and_then(stream::chunk_size).is_some() => Body::incomplete([], None),
        _ => Body::incomplete(bytes, declared),
    };
    rest
}

/// Where the line starts that first quotes a refusal of the signature.
fn error_line(text: &[u8]) -> Option<usize> {
    let at = ["SignatureDoesNotMatch", "signature we calculated", "An error occurred ("]
        .iter()
        .filter_map(|words| text.find(words))
        .min()?;
    Some(text[..at].rfind_byte(b'\n').map_or(0, |end| end + 1))
}

/// The body of this length, if the text holds one once its line ends or encoding are put back.
pub(super) fn delimited(tail: &[u8], length: u64) -> Option<(Body, &[u8])> {
    let length = usize::try_from(length).ok()?;
    let ends_there = |text: &[u8]| {
        let is_next = |rest: &[u8]| pattern!(r"^\s*(?:$|###|HTTP/|<\?xml|<Error)").is_match(rest);
        let is_error = |rest: &[u8]| pattern!(r"^\r?\n").is_match(rest) && error_line(rest).is_some();
        let is_handler =
            |rest: &[u8]| rest.trim_ascii_start().lines().next().is_some_and(http_file::is_response_handler);
        text.get(length..).is_some_and(|rest| is_next(rest) || is_handler(rest) || is_error(rest))
    };
    if tail.len() == length {
        return Some((Body::new(tail), b""));
    }
    let as_utf8 = if tail.is_utf8() {
        tail.to_vec()
    } else {
        encoding_rs::WINDOWS_1252.decode_without_bom_handling(tail).0.into_owned().into_bytes()
    };
    let mut fits = vec![tail.to_vec(), to_lf(tail), to_crlf(tail), tail.replace("\n\n", "\r\n"), as_utf8];
    fits.retain(|text| ends_there(text));
    fits.sort_by_key(|text| text.len() != length);
    let mut bodies = fits.into_iter().map(|text| text[..length].to_vec());
    Some((Body::with_readings(bodies.next()?, bodies.collect()), tail.get(length..).unwrap_or_default()))
}
