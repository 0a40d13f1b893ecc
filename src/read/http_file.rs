//! What REST Client and JetBrains add to raw HTTP: variables, short request lines, body files and scripts.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{Capture, Context, Note, ReadError, refusal, saved};
use crate::request::{Body, Request, percent, url};
use crate::sign::outline::is_header_line;
use crate::text::bytes::{ByteSlice, join, lossy, pattern, starts_with_ignoring_case, to_crlf};
use crate::text::limits::{self, Limit};

/// A comment, a definition, or nothing.
pub fn is_remark(line: &[u8]) -> bool {
    let line = line.trim_ascii();
    line.is_empty() || line.starts_with(b"#") || line.starts_with(b"//") || definition(line).is_some()
}

/// `> {% … %}` and `> script.js` handle the response, and `>> file` and `<> file` store it.
pub fn is_response_handler(line: &[u8]) -> bool {
    let words: Vec<_> = line.fields_with(char::is_whitespace).take(3).collect();
    match words[..] {
        [b">", script, ..] if script.starts_with(b"{%") => true,
        [b">", file] => file.ends_with(b".js"),
        [b">>" | b">>!" | b"<>", file] => file.find_byteset("./").is_some(),
        _ => false,
    }
}

/// The text with each request line as HTTP has it: on one line, after a method. Any other text stays as it is.
pub fn with_plain_request_lines(text: &[u8]) -> Cow<'_, [u8]> {
    if text.starts_with(saved::MARK.as_bytes()) {
        return text.into();
    }
    let (mut plain, mut copied, mut at) = (Vec::new(), 0, 0);
    let mut lines = text.lines_with_terminator();
    let mut expects_request = true;
    while let Some(line) = lines.next() {
        let start = at;
        at += line.len();
        if !expects_request {
            // A body of a declared length can hold anything.
            if starts_with_ignoring_case(line, "content-length:") {
                break;
            }
            expects_request = line.starts_with(b"###");
        } else if line.starts_with(b"< {%") {
            at += skip_script(line, &mut lines);
        } else if !is_remark(line) {
            let Some((joined, more)) = request_line(line, &text[at..], start > 0) else { break };
            if let Some(joined) = joined {
                // Empty lines in front keep the later lines' numbers.
                plain.extend_from_slice(&join!(text[copied..start], "\n".repeat(more), joined, "\n"));
                at += lines.by_ref().take(more).map(<[u8]>::len).sum::<usize>();
                copied = at;
            }
            expects_request = false;
        }
    }
    if copied == 0 { text.into() } else { [&plain, &text[copied..]].concat().into() }
}

/// Takes the rest of a `{% … %}` script off `lines`, and returns its length.
fn skip_script<'a>(mut line: &'a [u8], lines: &mut impl Iterator<Item = &'a [u8]>) -> usize {
    let mut length = 0;
    while !line.contains_str("%}") {
        let Some(next) = lines.next() else { break };
        (line, length) = (next, length + next.len());
    }
    length
}

/// `None` if `line` starts no request. Else its plain form if that differs, and how many more lines it took.
fn request_line(line: &[u8], after: &[u8], follows_something: bool) -> Option<(Option<Vec<u8>>, usize)> {
    let is_target = |text: &[u8]| text.starts_with(b"{{") || url::split_scheme(text).is_some();
    let line = line.trim_ascii();
    let has_method = !is_target(line);
    if has_method {
        let (method, target) = line.split_once_str(" ")?;
        let target = target.trim_ascii_start();
        let is_method = method.iter().all(u8::is_ascii_alphabetic) && method != b"curl";
        if !is_method || !is_target(target) && !target.starts_with(b"/") {
            return None;
        }
    }
    let continues = |line: &&[u8]| match line.trim_ascii() {
        [b'?' | b'&', ..] => true,
        [b'/', rest @ ..] => line[0].is_ascii_whitespace() && !rest.starts_with(b"/"),
        _ => false,
    };
    let more: Vec<_> = after.lines().take_while(continues).take(limits::PARAMETERS + 1).collect();
    let pieces = [line].into_iter().chain(more.iter().map(|line| line.trim_ascii()));
    let without_version = |piece| <[u8]>::rsplit_once_str(piece, " HTTP/").map_or(piece, |(target, _)| target);
    let joined = bstr::concat(pieces.map(without_version));
    if has_method {
        return Some(((!more.is_empty()).then_some(joined), more.len()));
    }
    // A URL with an error or a remark under it is no request with headers.
    let is_signed = joined.contains_str("ignature=");
    let head = after.lines().skip(more.len()).take_while(|line| !line.trim_ascii().is_empty()).take(limits::HEADERS);
    let headers: Vec<_> = head.filter(|line| !is_remark(line) && !is_response_handler(line)).collect();
    let is_header = |line: &&[u8]| {
        let name = line.split_str(":").next().unwrap_or_default();
        is_header_line(line) && !is_target(line) && (!is_signed || name.contains(&b'-'))
    };
    let is_request = if headers.is_empty() {
        !is_signed && (follows_something && !joined.contains(&b' ') || !more.is_empty())
    } else {
        headers.iter().all(is_header) && (!is_signed || !headers.iter().any(|line| refusal::marker().is_match(line)))
    };
    let is_error = |line: &&[u8]| starts_with_ignoring_case(line, "error:");
    (is_request && !headers.iter().any(is_error)).then(|| (Some([b"GET ", &joined[..]].concat()), more.len()))
}

/// `@name = value`
fn definition(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let line = line.trim_start_with(|first| " \t>".contains(first));
    let (name, value) = line.strip_prefix(b"@")?.split_once_str("=")?;
    let name = name.trim_ascii_end();
    (!name.is_empty() && name.find_byteset(" \t").is_none()).then_some((name, value.trim_ascii()))
}

/// A file's variables, as they stand for one of its requests.
#[derive(Default)]
pub struct Variables<'a> {
    values: HashMap<&'a [u8], &'a [u8]>,
    /// How much has been put in, since one variable can double another.
    expanded: usize,
}

impl<'a> Variables<'a> {
    /// Of several definitions, the last before the request counts, as in JetBrains. REST Client also takes later ones.
    pub fn of(file: &'a [u8], request: &[u8]) -> Self {
        if !file.contains(&b'@') {
            return Self::default();
        }
        let (before, after) = file.split_at(file.find(request).unwrap_or(file.len()));
        let definitions = after.lines().rev().chain(before.lines()).filter_map(definition);
        Self { values: definitions.collect(), expanded: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// A variable with no definition stays as it is.
    pub fn expand<'t>(&mut self, text: &'t [u8]) -> Result<Cow<'t, [u8]>, Limit> {
        if self.is_empty() || !text.contains_str("{{") {
            return Ok(text.into());
        }
        self.expand_within(text, &mut Vec::new()).map(Cow::Owned)
    }

    /// `open` holds the names that are being expanded, so that one which names itself stays undefined.
    fn expand_within(&mut self, text: &[u8], open: &mut Vec<&'a [u8]>) -> Result<Vec<u8>, Limit> {
        const MAX_DEPTH: usize = 32;
        let (mut expanded, mut copied) = (Vec::new(), 0);
        for found in reference().find_iter(text) {
            let spelled = text[found.start() + 2..found.end() - 2].trim_ascii();
            let name = spelled.strip_prefix(b"%").unwrap_or(spelled);
            let Some((&name, &value)) = self.values.get_key_value(name) else { continue };
            if open.contains(&name) || open.len() == MAX_DEPTH {
                continue;
            }
            self.expanded += value.len() + found.len();
            if self.expanded > limits::EXPANDED_BYTES {
                return Err(Limit::Expansion);
            }
            open.push(name);
            let mut value = self.expand_within(&unescaped(value), open)?;
            open.pop();
            if spelled.starts_with(b"%") {
                value = percent::encode(&value, URI_COMPONENT).into();
                self.expanded += value.len();
            }
            expanded.extend_from_slice(&text[copied..found.start()]);
            expanded.extend(value);
            copied = found.end();
        }
        expanded.extend_from_slice(&text[copied..]);
        Ok(expanded)
    }
}

/// What JavaScript's `encodeURIComponent` escapes, for `{{%name}}`.
const URI_COMPONENT: &percent_encoding::AsciiSet =
    &percent::STRICT.remove(b'!').remove(b'\'').remove(b'(').remove(b')').remove(b'*');

fn reference() -> &'static regex::bytes::Regex {
    pattern!(r#"\{\{ *%?[\w$][^{}"\r\n]*\}\}"#)
}

/// The first few variables that still stand in a text.
pub fn unfilled(text: &[u8]) -> Vec<String> {
    if !text.contains_str("{{") {
        return Vec::new();
    }
    let found = reference().find_iter(text).filter(|found| found.len() < 100).take(20);
    found.map(|found| lossy(found.as_bytes())).collect()
}

/// REST Client reads these escapes in a definition.
fn unescaped(value: &[u8]) -> Vec<u8> {
    let pieces =
        value.split_str(r"\\").map(|piece| piece.replace(r"\n", "\n").replace(r"\r", "\r").replace(r"\t", "\t"));
    bstr::join(r"\", pieces)
}

/// The path in a line `< path`. `<@ path` and `<@encoding path` also ask for the file's variables to be filled in.
fn file_line(line: &[u8]) -> Option<(Option<&[u8]>, &[u8])> {
    let (mark, path) = line.trim_ascii_end().strip_prefix(b"<")?.split_once_str(" ")?;
    let encoding = mark.strip_prefix(b"@");
    (mark.is_empty() || encoding.is_some()).then_some((encoding, path.trim_ascii()))
}

/// The body, if its text names files: as its only line, or as the parts of a form.
pub fn body_from_files(
    request: &Request,
    text: &[u8],
    variables: &mut Variables,
    context: &Context,
    capture: &mut Capture,
) -> Result<Option<Body>, ReadError> {
    let text = text.trim_ascii();
    let mut read = |(encoding, path): (Option<&[u8]>, &[u8])| -> Result<Body, ReadError> {
        let body = context.file(context.beside(path).as_os_str().as_encoded_bytes(), capture)?;
        let Some(label) = encoding.filter(|_| body.has_true_hash()) else { return Ok(body) };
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

/// What follows a request's head, without the lines after the body that are the file's own: response handlers always,
/// and comments and definitions if `drops_remarks`.
pub fn without_trailer<'t>(tail: &'t [u8], drops_remarks: bool, notes: &mut Vec<Note>) -> Cow<'t, [u8]> {
    let offset_of = |is_wanted: fn(&[u8]) -> bool, text: &[u8]| -> usize {
        text.lines_with_terminator().take_while(|line| !is_wanted(line)).map(<[u8]>::len).sum()
    };
    let next_request = offset_of(|line| line.starts_with(b"###"), tail);
    let mut end = offset_of(is_response_handler, &tail[..next_request]);
    if drops_remarks {
        let remarks: usize =
            tail[..end].lines_with_terminator().rev().take_while(|line| is_remark(line)).map(<[u8]>::len).sum();
        if !tail[end - remarks..end].trim_ascii().is_empty() {
            end -= remarks;
        }
    }
    if end == next_request {
        return tail.into();
    }
    notes.push(Note::TrailerLeftOut);
    [tail[..end].trim_ascii_end(), if next_request < tail.len() { b"\n" } else { b"" }, &tail[next_request..]]
        .concat()
        .into()
}

/// A form may be written with a field on each line.
pub fn joined_form(body: &[u8]) -> Cow<'_, [u8]> {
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
