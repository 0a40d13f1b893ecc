//! An HTTP message in a log, once its framing is off.

use super::framing::Fidelity;
use crate::read::{body, http, literal, unseen_headers};
use crate::request::{Body, Header, Request, is_token};
use crate::sign::outline::is_header_line;
use crate::text::bytes::{ByteSlice, captured, lossy, pattern};
use crate::text::hash::HashKind;
use crate::text::{legibility, limits, unescape};

/// Anything may stand before it. A line with no version needs a sign that it is a request.
pub fn request_line() -> &'static regex::bytes::Regex {
    pattern!(
        r"(?m)(?:GET|PUT|POST|HEAD|DELETE|PATCH|OPTIONS|\b[A-Z]{3,10}) (?:/|https?://|\{\{)[^\r\n]* (?i:HTTP)/[\d.]+[ \t\r]*$|\b(?:GET|PUT|POST|HEAD|DELETE|PATCH|OPTIONS) +(?:/|https?://|\{\{)\S*[ \t\r]*$"
    )
}

pub fn status(message: &[u8]) -> Option<u16> {
    captured(pattern!(r"^HTTP/[\d.X]+ (\d{3})\b"), message)?.parse().ok()
}

/// The request that starts the text, with no body yet, and how many bytes its head took.
/// `margin` stood before the request line, and may stand before each header too.
pub fn head(text: &[u8], margin: &[u8]) -> Option<(Request, usize)> {
    let mut lines = text.lines_with_terminator().peekable();
    let first = lines.next()?;
    let words = pattern!(r"^([A-Za-z]+) +(\S.*?)(?i: HTTP/[\d.]+)?\s*$").captures(first)?;
    // Terminals paste CRLF as two line ends.
    let is_doubled = lines.peek().is_some_and(|line| line.trim_ascii().is_empty());
    let (mut headers, mut used, mut is_ended) = (Vec::new(), first.len(), false);
    let mut was_blank = false;
    for line in lines.take(4 * limits::HEADERS) {
        let content = unescape::after_margin(line, margin).trim_ascii();
        let content = content.strip_prefix(b">").unwrap_or(content).trim_ascii();
        let is_padding = is_doubled && line.trim_ascii().is_empty() && !was_blank;
        was_blank = line.trim_ascii().is_empty();
        // curl puts its notes anywhere, and Huawei's SDK gives each part a title.
        let is_note =
            content == b"Headers:" || pattern!(r"^(?:[\d:.]{15} )?(?:\* |[{}] \[\d+ bytes data\])").is_match(content);
        if is_header_line(content) && !is_note && !content.starts_with(b"Body: ") {
            headers.push(Header::parse(content).ok()?);
        } else if !is_note && !is_padding {
            used += if content.is_empty() { line.len() } else { 0 };
            // A last line may be the start of a header's name.
            is_ended = !is_token(content) || !text[used + line.len()..].trim_ascii().is_empty();
            break;
        }
        used += line.len();
    }
    if headers.is_empty() && words[2].starts_with(b"/") {
        return None;
    }
    http::unbracket(&mut headers).ok()?;
    if http::splits_cookies(first) {
        http::join_cookies(&mut headers).ok()?;
    }
    let mut request = Request::from_parts(&lossy(&words[1]), &words[2], headers, Body::default()).ok()?;
    if !is_ended {
        mark_cut(&mut request);
    }
    Some((request, used))
}

/// Where a log ends before the signed headers do, the last value may be cut too, and the missing ones were sent.
fn mark_cut(request: &mut Request) {
    let missing = unseen_headers(request);
    if !missing.is_empty() {
        let last = request.headers.pop_if(|last| !last.is("authorization"));
        request.headers.extend(
            missing
                .into_iter()
                .chain(last.and_then(|last| Header::new(last.name().to_owned(), legibility::CUT_MARK).ok())),
        );
    }
}

/// The body at the start of what follows a head, and how many bytes it took. A log may leave it out, shorten it or
/// print it nicely, so it counts as whole only if it is all that follows, or a header has its hash.
pub fn body(request: &Request, after: &[u8], fidelity: Fidelity) -> Option<(Body, usize)> {
    if let Some((body, rest)) = body::chunked_body(request, after) {
        let may_be_garbled = fidelity == Fidelity::DotsForUnprintables && body.bytes().contains(&b'.');
        return Some((
            if may_be_garbled { Body::incomplete(body.bytes(), None) } else { body },
            after.len() - rest.len(),
        ));
    }
    let declared = request.declared_length().filter(|&length| length > 0)?;
    let length = usize::try_from(declared).ok()?;
    if pattern!(r"^[ \t>]*(?:[\d:.]{15} )?(?:[*<] |[{}] \[\d+ bytes)").is_match(after) {
        // These are curl's notes: `-v` shows no body.
        return None;
    }
    let (bytes, rest) = after.split_at(length.min(after.len()));
    let may_be_garbled = fidelity == Fidelity::DotsForUnprintables && bytes.contains(&b'.');
    if bytes.len() == length && rest.trim_ascii().is_empty() && !may_be_garbled && !after.starts_with(b"    ") {
        return Some((Body::new(bytes), length));
    }
    let mut readings = readings(after, fidelity);
    let ends_a_line = |text: &Vec<u8>| {
        text.get(length..)
            .is_some_and(|rest| rest.is_empty() || b"\r\n".contains(&rest[0]) || text[length - 1] == b'\n')
    };
    readings.retain(ends_a_line);
    let mut bodies = readings.iter().map(|text| Body::new(&text[..length]));
    // A signature may still confirm a doubtful body, but it is never blamed.
    let doubtful = || Some(Body::incomplete(&readings.first()?[..length], Some(declared)));
    Some((bodies.find(|body| is_declared(request, body)).or_else(doubtful)?, 0))
}

/// What a logged body may have been, the likeliest first.
fn readings(logged: &[u8], fidelity: Fidelity) -> Vec<Vec<u8>> {
    // Huawei's SDK gives it a title, and mitmdump indents it.
    let titled = logged.strip_prefix(b"> Body: ");
    let quoted = titled.and_then(literal::string).map(|(bytes, _)| bytes.into());
    let indented = logged.strip_prefix(b"    ").map(|text| text.replace("\n    ", "\n"));
    let dotted = logged.strip_suffix(b".").filter(|_| fidelity == Fidelity::DotsForUnprintables);
    let with_line_end = dotted.map(|start| [start, b"\n"].concat());
    // mitmdump also spreads JSON over lines.
    let compacted = |comma: &str, colon: &str| {
        let text = pattern!(r",\r?\n +")
            .replace_all(logged.strip_prefix(b"    {").map(|_| logged.trim_ascii())?, comma.as_bytes());
        Some(pattern!(r"\r?\n +").replace_all(&text, b"").replace("\": ", colon))
    };
    let all = [
        quoted,
        titled.map(Vec::from),
        indented,
        compacted(",", "\":"),
        compacted(", ", "\": "),
        with_line_end,
        Some(logged.to_vec()),
    ];
    all.into_iter().flatten().collect()
}

/// Whether a header of the request holds this body's hash.
pub fn is_declared(request: &Request, body: &Body) -> bool {
    let hash = body.hash_hex(HashKind::Sha256);
    request.headers().any(|(_, value)| value == hash.as_bytes())
}
