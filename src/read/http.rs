//! Raw HTTP and `.http` files, including those that we save. `http_file` has what editors add to the format.

use std::borrow::Cow;

use super::body::{delimited, framed_body};
use super::http_file::{self, Variables};
use super::{Capture, Context, Found, ReadError, Shape, saved};
use crate::request::{Body, Header, Request, RequestError, url};
use crate::scheme::{Scheme, names};
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::outline::is_header_line;
use crate::text::bytes::{ByteSlice, lossy, pattern, without_final_line_end};
use crate::text::limits::{self, Limit};

/// Stands in a saved file where the session token was.
pub const TOKEN_VARIABLE: &str = "{{AWS_SESSION_TOKEN}}";

/// Where the first request line starts.
pub fn start(text: &[u8]) -> Option<usize> {
    if text.starts_with(saved::MARK.as_bytes()) {
        return Some(0);
    }
    let request_line = pattern!(
        r"(?im)^[ \t>]*(?:[\w-]+ +(?:/|https?://|\{\{).* HTTP/[\d.]+|(?:GET|PUT|POST|HEAD|DELETE|PATCH|OPTIONS) +(?:/|https?://|\{\{)\S*)[ \t\r]*$"
    );
    request_line.find(text).map(|line| line.start())
}

pub fn read<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    let (before, message) = text.split_at(start(text)?);
    Some(match message.strip_prefix(saved::MARK.as_bytes()) {
        Some(text) => read_saved(text, context),
        None => read_message(before, message, context),
    })
}

fn read_message<'a>(
    before: &[u8],
    message: &'a [u8],
    context: &Context,
) -> Result<(Capture, Cow<'a, [u8]>), ReadError> {
    let is_fenced = before.find_iter("```").count() % 2 == 1;
    // A body may hold a fence of its own. A head can't, so there the opening one was left out of the paste.
    let is_in_head = |fence: &usize| !message[..*fence].lines().any(|line| line.trim_ascii().is_empty());
    let fence = pattern!(r"(?m)^[ \t>]*```").find(message).map(|fence| fence.start());
    let fence = fence.filter(|fence| is_fenced || is_in_head(fence)).unwrap_or(message.len());
    let margin = &message[..message.iter().take_while(|byte| b" \t>".contains(byte)).count()];
    let plain = bstr::concat(message[..fence].lines_with_terminator().map(|line| unindented(line, margin)));

    let mut capture = Capture::of(Shape::Http);
    let (head, tail) = split_head(&plain, 1 + before.iter().filter(|&&byte| byte == b'\n').count())?;
    let mut variables = Variables::of(context.whole, message);
    let mut request = parse_head(&head, &mut variables, &mut capture)?;
    let rest = match framed_body(&request, tail) {
        Some((body, rest)) => {
            request.body = body;
            http_file::without_remarks(rest, false, &mut Vec::new()).into_owned()
        }
        None => http_file::take_written_body(&mut request, tail, &mut variables, context, &mut capture)?,
    };
    // A request that has been signed is no template: its braces are text.
    if ParsedAuthorization::of(&request)
        .is_some_and(|authorization| authorization.is_ok_and(|authorization| !authorization.signature.contains("{{")))
    {
        capture.variables.clear();
    }
    capture.request = Some(request);
    Ok((capture, [before, &rest, &message[fence..]].concat().into()))
}

fn read_saved<'a>(text: &[u8], context: &Context) -> Result<(Capture, Cow<'a, [u8]>), ReadError> {
    let (settings, message) = text.split_once_str("\n").unwrap_or((text, b""));
    let setting = |name| saved::setting(settings, name);
    let mut capture = Capture { options: saved::options(settings)?, ..Capture::of(Shape::Saved) };
    let message = saved::read_sides(message, &mut capture)?;
    if capture.has_evidence() && message.trim_ascii().is_empty() {
        return Ok((capture, Cow::Borrowed(b"")));
    }

    let (mut head, tail) = split_head(message.trim_ascii_start(), 2)?;
    // Only a target that a URL can't spell is saved apart from its endpoint.
    let target = setting("endpoint").zip(head.first_mut()).map(|(endpoint, (_, line))| {
        let (method, target) = split_request_line(line);
        let target = target.to_vec();
        *line = [method, b" ", endpoint.as_bytes()].concat().into();
        target
    });
    let mut request = parse_head(&head, &mut Variables::default(), &mut capture)?;
    if let Some(target) = target {
        request.target = target.into();
    }
    request.body = match (setting("body-length").map(|length| length.parse()), setting("body-file")) {
        (_, Some(path)) => context.file(path.as_bytes(), &mut capture)?,
        // A length that doesn't fit means that the body has been edited since.
        (Some(Ok(length)), _) if tail.ends_with(b"\n") && tail.len() as u64 - 1 == length => {
            Body::new(&tail[..tail.len() - 1])
        }
        (Some(Ok(length)), _) => {
            delimited(tail, length).map_or_else(|| Body::new(without_final_line_end(tail)), |(body, _)| body)
        }
        _ => Body::incomplete(without_final_line_end(tail), request.declared_length()),
    };
    capture.request = Some(request.checked()?);
    Ok((capture, Cow::Borrowed(b"")))
}

fn unindented<'a>(line: &'a [u8], margin: &[u8]) -> &'a [u8] {
    let bare = || line.strip_prefix(margin.trim_ascii_end()).filter(|rest| rest.trim_ascii().is_empty());
    line.strip_prefix(margin).or_else(bare).unwrap_or(line)
}

type NumberedLines<'a> = Vec<(usize, Cow<'a, [u8]>)>;

/// The lines before the first empty one, and what follows it.
fn split_head(message: &[u8], first_number: usize) -> Result<(NumberedLines<'_>, &[u8]), Limit> {
    let is_empty = |line: &[u8]| line.trim_ascii().is_empty();
    // Terminals paste CRLF as two line ends.
    let start: Vec<_> = message.lines().take(4).collect();
    let is_doubled = start.len() > 2
        && is_empty(start[1])
        && is_header_line(start[2])
        && start.get(3).is_none_or(|line| is_empty(line));
    let (mut head, mut used) = (Vec::new(), 0);
    let mut lines = message.lines_with_terminator().zip(first_number..).peekable();
    while let Some((line, number)) = lines.next() {
        if !head.is_empty() && http_file::is_response_handler(line) {
            break;
        }
        used += line.len() + lines.next_if(|(next, _)| is_doubled && is_empty(next)).map_or(0, |(next, _)| next.len());
        if is_empty(line) {
            break;
        }
        // Twice the limit leaves room for margins and comments; the request itself is checked exactly.
        if used > 2 * limits::HEAD_BYTES {
            return Err(if head.len() > limits::HEADERS { Limit::Headers } else { Limit::Head });
        }
        head.push((number, without_final_line_end(line).into()));
    }
    Ok((head, &message[used..]))
}

/// The method and the target, which may hold spaces.
pub fn split_request_line(line: &[u8]) -> (&[u8], &[u8]) {
    let (method, rest) = line.trim_ascii().split_once_str(" ").unwrap_or((line, b""));
    let version = pattern!(r"(?i) HTTP/[\d.]+$").find(rest).map_or(rest.len(), |version| version.start());
    (method, rest[..version].trim_ascii_start())
}

fn parse_head(head: &NumberedLines, variables: &mut Variables, capture: &mut Capture) -> Result<Request, ReadError> {
    let is_saved = capture.shape == Some(Shape::Saved);
    // A header's name may start with `#`, and a saved file must give it back.
    let is_comment = |line: &[u8]| {
        line.starts_with(b"# ")
            || line.starts_with(b"##")
            || line.starts_with(b"//")
            || !is_saved && line.starts_with(b"#")
    };
    // A request that was signed has a date, even if its Authorization is malformed.
    let is_date =
        |line: &[u8]| line.split_once_str(":").is_some_and(|(name, _)| names::date_header_rank(name).is_some());
    let may_hold_keys = !is_saved && !head.iter().any(|(_, line)| is_date(line));
    let (mut lines, mut asks_for_v4) = (Vec::new(), false);
    for (number, line) in head.iter().filter(|(_, line)| !is_comment(line)) {
        let line = variables.expand(line)?;
        if may_hold_keys && http_file::take_keys(&line, capture) {
            asks_for_v4 = true;
            continue;
        }
        if !is_saved {
            capture.variables.extend(http_file::unfilled(&line).into_iter().filter(|name| name != TOKEN_VARIABLE));
        }
        lines.push((*number, line));
    }
    let ((number, request_line), header_lines) = lines.split_first().ok_or(ReadError::Unrecognised)?;
    let (method, uri) = split_request_line(request_line);
    let uri = if uri.starts_with(b"{{") && url::split_scheme(uri).is_none() {
        [b"https://", uri].concat()
    } else {
        uri.to_vec()
    };
    let mut headers = Header::parse_lines(header_lines.iter().map(|(number, line)| (*number, &line[..])))?;
    if !is_saved {
        unbracket(&mut headers)?;
    }
    if splits_cookies(request_line) && !is_saved {
        join_cookies(&mut headers)?;
    }
    // Servers refuse a method in lower case before they look at the signature, so it is a matter of typing.
    let method = if is_saved { lossy(method) } else { lossy(method).to_ascii_uppercase() };
    let request = Request::from_parts(&method, &uri, headers, Body::default())
        .map_err(|cause| RequestError::OnLine(*number, Box::new(cause)))?;
    if asks_for_v4 {
        capture.use_algorithm_of(Scheme::DEFAULT, &request);
    }
    Ok(request)
}

/// Go prints each header's list of values in brackets. A program may have covered Authorization up.
pub(super) fn unbracket(headers: &mut [Header]) -> Result<(), RequestError> {
    let inside = |header: &Header| Some(header.value().strip_prefix(b"[")?.strip_suffix(b"]")?.to_vec());
    if headers.len() > 2 && headers.iter().all(|header| header.is("authorization") || inside(header).is_some()) {
        for header in headers {
            if let Some(value) = inside(header) {
                *header = Header::new(header.name().to_string(), value)?;
            }
        }
    }
    Ok(())
}

/// Whether a request line ends in HTTP/2 or HTTP/3, where each cookie may be a field of its own.
pub(super) fn splits_cookies(request_line: &[u8]) -> bool {
    let version = request_line.trim_ascii_end().rsplit_str(" ").next().unwrap_or_default().to_ascii_lowercase();
    ["http/2", "http/3", "h2", "h3"].iter().any(|start| version.starts_with_str(start))
}

/// As a server does before it looks at them (RFC 9113, section 8.2.3).
pub(super) fn join_cookies(headers: &mut Vec<Header>) -> Result<(), RequestError> {
    let Some(first) = headers.iter().position(|header| header.is("cookie")) else { return Ok(()) };
    let cookies = bstr::join("; ", headers.iter().filter(|header| header.is("cookie")).map(Header::value));
    let joined = Header::new(headers[first].name().to_owned(), cookies)?;
    headers.retain(|header| !header.is("cookie"));
    headers.insert(first, joined);
    Ok(())
}
