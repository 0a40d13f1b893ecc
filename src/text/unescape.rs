//! Undoes what logging, saving and pasting do to text. Each function takes off one kind of layer.

use std::borrow::Cow;

use crate::text::bytes::{ByteSlice, pattern};

const NO_BREAK: &str = "\u{a0}";

/// Terminals paste LF as CR, and a second conversion on Windows makes CR CR LF.
pub fn terminal_line_ends(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'\n') && text.contains(&b'\r') {
        Cow::Owned(text.replace("\r", "\n"))
    } else if text[..text.find_byte(b'\n').unwrap_or(0)].ends_with(b"\r\r") {
        Cow::Owned(text.replace("\r\r\n", "\r\n"))
    } else {
        Cow::Borrowed(text)
    }
}

/// A console fills each line to its edge with spaces, and a copy keeps them.
/// Spaces on only some lines, or one between each two, are the text's own and may be the bug.
pub fn without_padding(text: &[u8]) -> Cow<'_, [u8]> {
    let lines = || text.lines().filter(|line| !line.is_empty());
    let is_padded = |line: &[u8]| line.ends_with(b" ");
    if !lines().next().is_some_and(is_padded) {
        return Cow::Borrowed(text);
    }
    // A line may reach the edge, and a selection may end with the last word.
    let (count, unpadded) = (lines().count(), lines().rev().skip(1).filter(|line| !is_padded(line)).count());
    let is_separator = !lines().next_back().is_some_and(is_padded) && !lines().any(|line| line.ends_with(b"  "));
    if count < 4 || unpadded > count / 10 || is_separator {
        return Cow::Borrowed(text);
    }
    pattern!(r"(?m) +(\r?)$").replace_all(text, b"$1")
}

/// A web page or a mail may turn every space into a no-break space. That shows where the syntax needs a plain one.
pub fn plain_spaces(text: &[u8]) -> Cow<'_, [u8]> {
    let in_syntax = || pattern!(r"(?m)(?:^[A-Z]{3,7}|\bcurl|^(?i:host|authorization):)\xc2\xa0");
    if text.contains_str(NO_BREAK) && in_syntax().is_match(text) {
        Cow::Owned(text.replace(NO_BREAK, " "))
    } else {
        Cow::Borrowed(text)
    }
}

/// Web pages and chat keep indentation with no-break spaces. One on its own may be the bug.
pub fn plain_indentation(text: &[u8]) -> Cow<'_, [u8]> {
    let indentation = || pattern!(r"(?m)^(?: *\xc2\xa0)+");
    if !text.contains_str(NO_BREAK) || indentation().find_iter(text).nth(2).is_none() {
        return Cow::Borrowed(text);
    }
    indentation().replace_all(text, |found: &regex::bytes::Captures| found[0].replace(NO_BREAK, " "))
}

/// Makes every line end LF, unless the text already uses LF: then a stray CR may be the bug.
pub fn unix_line_ends(text: &[u8]) -> Vec<u8> {
    match text.find_byteset("\r\n").map(|first| text[first]) {
        Some(b'\r') => text.replace("\r\n", "\n").replace("\r", "\n"),
        _ => text.to_vec(),
    }
}

pub fn without_colours(text: &[u8]) -> Cow<'_, [u8]> {
    if text.contains(&0x1b) { pattern!(r"\x1b\[[0-9;]*[mK]").replace_all(text, b"") } else { Cow::Borrowed(text) }
}

/// curl writes its own notes wherever the response happens to be, even in the middle of a line.
pub fn without_curl_notes(text: &[u8]) -> Cow<'_, [u8]> {
    pattern!(r"(?m)(?:^[ \t>]*\* |\* (?:Connection|Closing|TLSv|Leftovers|shutting down)|[{}] \[\d+ bytes data\]).*\n")
        .replace_all(text, b"")
}

/// Removes what stands before every line: indentation, `> `, or a logger's prefix.
/// The first line is left alone, since it starts after a label.
pub fn without_margin(text: &[u8]) -> Cow<'_, [u8]> {
    let mut samples = text.lines().skip(1).filter(|line| !line.trim_ascii().is_empty()).take(3);
    let Some(first) = samples.next() else { return Cow::Borrowed(text) };
    let common = samples.fold(first, |common, line| {
        let length = shared(common, line);
        // An empty line's margin may have lost its trailing space.
        if length == line.len() && common.get(length) == Some(&b' ') { common } else { &common[..length] }
    });
    let Some(last) = common.rfind_byteset(" \t>") else { return Cow::Borrowed(text) };
    let margin = &common[..=last];
    let stripped = text.split_str("\n").map(|line| after_margin(line, margin));
    Cow::Owned(bstr::join("\n", stripped))
}

/// The line without the margin, if it has that. An empty line may have only the start of it.
pub fn after_margin<'a>(line: &'a [u8], margin: &[u8]) -> &'a [u8] {
    let length = shared(margin, line);
    if length == margin.len() || line[length..].trim_ascii().is_empty() && length > 0 { &line[length..] } else { line }
}

/// How long two lines start alike. Any digit counts as any other, since a logger's clock moves on.
fn shared(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b || a.is_ascii_digit() && b.is_ascii_digit()).count()
}

pub fn without_trailing_blanks(text: &[u8]) -> Vec<u8> {
    bstr::join("\n", text.split_str("\n").map(<[u8]>::trim_ascii_end))
}

/// Joins lines that a terminal broke at its edge: those as long as the longest of the first few dozen.
pub fn unwrapped(text: &[u8]) -> Vec<u8> {
    const NARROWEST: usize = 66;
    let width = text.lines().take(48).map(<[u8]>::len).max().unwrap_or(0).max(NARROWEST);
    bstr::concat(text.lines_with_terminator().map(|line| if line.len() == width + 1 { &line[..width] } else { line }))
}

/// Joins a string that was printed in pieces: `'a\n' +` in Node, `b'a'` over `b'b'` in Python.
pub fn joined_pieces(text: &[u8]) -> Cow<'_, [u8]> {
    pattern!(r#"['"`][ \t]*\+[\s>]*['"`]|['"][ \t]*\r?\n[ \t>]+b?['"]"#).replace_all(text, b"")
}

/// s3cmd prints an answer as bytes literals over many lines, and breaks them anywhere: even inside a label.
pub fn joined_literals(text: &[u8]) -> Cow<'_, [u8]> {
    if text.contains_str("  b'") {
        pattern!(r#"['"]\s*\n[ \t>]+b['"]"#).replace_all(text, b"")
    } else {
        Cow::Borrowed(text)
    }
}

/// One layer of the backslash escapes of JSON, Python and JavaScript.
pub fn unescaped(text: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = rest.find_byte(b'\\') {
        plain.extend_from_slice(&rest[..at]);
        rest = &rest[at + 1..];
        rest = &rest[unescape_one(rest, &mut plain)..];
    }
    plain.extend_from_slice(rest);
    plain
}

/// Writes what the text after a backslash stands for, and returns how much of it that took.
pub fn unescape_one(escape: &[u8], plain: &mut Vec<u8>) -> usize {
    let number = |from: usize, digits| {
        let digits =
            escape.get(from..from + digits).filter(|digits: &&[u8]| digits.iter().all(u8::is_ascii_hexdigit))?;
        u16::from_str_radix(digits.to_str().ok()?, 16).ok()
    };
    let (byte, used) = match (escape.first(), number(1, 2), number(1, 4)) {
        (Some(b'n'), ..) => (b'\n', 1),
        (Some(b'r'), ..) => (b'\r', 1),
        (Some(b't'), ..) => (b'\t', 1),
        (Some(&byte @ (b'\\' | b'/' | b'\'' | b'"' | b'`')), ..) => (byte, 1),
        // The escaped quote has since become an entity.
        (Some(b'&'), ..) if escape.starts_with(b"&quot;") || escape.starts_with(b"&#") => (b'&', 1),
        (Some(b'x'), Some(byte), _) => (byte as u8, 3),
        (Some(b'u'), _, Some(unit)) => {
            let low = number(7, 4).filter(|_| (0xd800..0xdc00).contains(&unit) && escape[5..].starts_with(b"\\u"));
            let units: Vec<_> = [unit].into_iter().chain(low).collect();
            plain.extend_from_slice(String::from_utf16_lossy(&units).as_bytes());
            return 6 * units.len() - 1;
        }
        _ => (b'\\', 0),
    };
    plain.push(byte);
    used
}

/// One layer of XML or HTML entities.
pub fn without_entities(text: &[u8]) -> Cow<'_, [u8]> {
    pattern!(r"&(amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});").replace_all(
        text,
        |found: &regex::bytes::Captures| {
            let number = |digits: &[u8], radix| char::from_u32(u32::from_str_radix(digits.to_str().ok()?, radix).ok()?);
            let character = match &found[1] {
                b"amp" => Some('&'),
                b"lt" => Some('<'),
                b"gt" => Some('>'),
                b"quot" => Some('"'),
                b"apos" => Some('\''),
                [b'#', b'x', digits @ ..] => number(digits, 16),
                name => number(&name[1..], 10),
            };
            character.map_or_else(|| found[0].to_vec(), |character| character.to_string().into_bytes())
        },
    )
}

/// The text, then the text with one more layer taken off, for as long as that changes it.
pub fn layers(text: &[u8], peel: impl Fn(&[u8]) -> Vec<u8>) -> impl Iterator<Item = Vec<u8>> {
    std::iter::successors(Some(text.to_vec()), move |outer| Some(peel(outer)).filter(|inner| inner != outer))
        .take(crate::text::limits::ESCAPE_LAYERS + 1)
}

pub fn escape_layers(text: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    layers(text, |outer| unescaped(&joined_pieces(outer)))
}

pub fn entity_layers(text: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    layers(text, |outer| without_entities(outer).into_owned())
}
