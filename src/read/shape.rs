//! Cuts a signed text out of whatever follows it, by its shape alone.

use crate::recipe::Label;
use crate::request::query;
use crate::scheme::{Scheme, names};
use crate::sign::outline::{is_header_line, looks_like};
use crate::sign::policy::Policy;
use crate::text::bytes::{BString, ByteSlice, is_hex, pattern};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    CanonicalRequest,
    StringToSign,
}

/// The text that starts here, after any opening quotes, if its lines are intact.
pub fn from_lines(kind: Kind, text: &[u8]) -> Option<BString> {
    let (text, quote) = opened(text);
    let lines: Vec<_> = text.split_str("\n").take(crate::text::limits::HEADERS + 12).collect();
    let (count, last) = match kind {
        Kind::CanonicalRequest => canonical_request(&lines, quote),
        Kind::StringToSign => hashed_string(&lines, quote).or_else(|| {
            let mut rules = Scheme::all().map(Scheme::rules).filter(|rules| !rules.has_canonical_request());
            rules.find_map(|rules| direct_string(rules.string_to_sign, &lines, quote))
        }),
    }?;
    Some(bstr::join("\n", lines[..count].iter().chain([&last])).into())
}

/// The text that starts here, if its line ends became `|` or spaces.
pub fn from_one_line(kind: Kind, text: &[u8]) -> Option<BString> {
    let (text, _) = opened(text);
    let line = text.lines().next()?;
    let lines = match kind {
        Kind::CanonicalRequest => unflatten(line)?,
        Kind::StringToSign => unflatten_hashed(line).or_else(|| unflatten_direct(line))?,
    };
    from_lines(kind, &lines)
}

fn opened(text: &[u8]) -> (&[u8], Option<u8>) {
    let opening =
        pattern!(r#"^(?:\s|b?['"`]|<!\[CDATA\[|\[|&apos;|&quot;|&#39;)*"#).find(text).map_or(0, |found| found.end());
    (&text[opening..], text[..opening].rfind_byteset("'\"`").map(|at| text[at]))
}

/// How many whole lines the text has, and its last line.
type Extent<'a> = Option<(usize, &'a [u8])>;

fn canonical_request<'a>(lines: &[&'a [u8]], quote: Option<u8>) -> Extent<'a> {
    let first_header = (2..=4).find(|&index| lines.get(index).is_some_and(|line| is_header_line(line)))?;
    // Neither doubled line ends nor a wrapped line must pass for a client's stray blank line.
    if !looks_like(Label::Method, lines[0]) || first_header == 4 && (lines[1].is_empty() || !lines[3].is_empty()) {
        return None;
    }
    let skip = |from: usize, fits: fn(&[u8]) -> bool| from + lines[from..].iter().take_while(|line| fits(line)).count();
    let names = skip(skip(first_header, is_header_line), <[u8]>::is_empty);
    let names_line = *lines.get(names)?;
    if is_hex(last_line(names_line, quote), 64) {
        return Some((names, last_line(names_line, quote)));
    }
    let is_names = pattern!(r"^[\w.*!#$+^|~-]+([;,] ?[\w.*!#$+^|~-]+)*;?$").is_match(names_line);
    let payload = names
        + 1
        + usize::from(
            lines.get(names + 1)?.is_empty()
                && lines.get(names + 2).is_some_and(|line| is_hex(last_line(line, quote), 64)),
        );
    // What follows a wrapped line looks like a list of one name, but names no header.
    let names_header = |line: &&[u8]| {
        line.split_str(":")
            .next()
            .is_some_and(|name| names_line.to_ascii_lowercase().contains_str(name.trim_ascii().to_ascii_lowercase()))
    };
    let is_wrapped = lines
        .get(payload + 1)
        .is_some_and(|next| !is_hex(last_line(lines[payload], quote), 64) && is_hex(last_line(next, quote), 64));
    (is_names && !is_wrapped && lines[first_header..names].iter().filter(|line| !line.is_empty()).any(names_header))
        .then(|| (payload, last_line(lines[payload], quote)))
}

fn hashed_string<'a>(lines: &[&'a [u8]], quote: Option<u8>) -> Extent<'a> {
    if lines.len() < 3 || !looks_like(Label::Algorithm, lines[0]) || lines[1].is_empty() {
        return None;
    }
    let hash = if last_line(lines[2], quote).contains(&b'/') && lines.len() > 3 { 3 } else { 2 };
    match canonical_request(&lines[hash..], quote) {
        Some((count, last)) => Some((hash + count, last)),
        None => Some((hash, last_line(lines[hash], quote))).filter(|(_, last)| !last.is_empty()),
    }
}

/// A string to sign that holds the request's parts itself. With no hash to go by, each line must look right.
fn direct_string<'a>(layout: &[Label], lines: &[&'a [u8]], quote: Option<u8>) -> Extent<'a> {
    let (&last_label, layout) = layout.split_last()?;
    let (mut count, mut is_dated) = (0, false);
    for &label in layout {
        let line = *lines.get(count)?;
        let taken = match label {
            Label::Header => lines[count..].iter().take_while(|line| is_header_line(line)).count(),
            // A client may get these wrong in any way.
            Label::Path | Label::Value("content-type") => 1,
            Label::Value("content-md5") if !is_header_line(line) && line.len() <= 64 => 1,
            _ if looks_like(label, line) => 1,
            _ => return None,
        };
        is_dated |= taken > 0 && matches!(label, Label::Header | Label::Value("date")) && !line.is_empty();
        count += taken;
    }
    let last = until_closed(lines.get(count)?, quote);
    let is_signed = match last_label {
        Label::Query => query::params(last).any(|param| param.is_any(names::signing_parameters())),
        Label::Policy => looks_like(last_label, last) && Policy::decode(last).is_ok(),
        _ => is_dated && looks_like(last_label, last),
    };
    is_signed.then_some((count, last))
}

/// A line that should be one word: a hash, or a marker such as `UNSIGNED-PAYLOAD`.
fn last_line(line: &[u8], quote: Option<u8>) -> &[u8] {
    let word = pattern!(r#"^([0-9a-fA-F]{64}\b|[A-Z0-9]+(?:-[A-Z0-9]+)+\b|[\w+/]{43}=)"#).find(line);
    word.map_or_else(|| until_closed(line, quote), |word| word.as_bytes())
}

/// A last line, up to the tag or quote that closes the text.
fn until_closed(line: &[u8], quote: Option<u8>) -> &[u8] {
    let closes = |at: &usize| Some(line[*at]) == quote && line.get(at + 1).is_none_or(|next| b",})\r ".contains(next));
    let ends = [
        line.find("</"),
        line.find("&lt;/"),
        line.find("]]>"),
        line.find("; ServiceName"),
        (0..line.len()).find(closes),
    ];
    &line[..ends.into_iter().flatten().min().unwrap_or(line.len())]
}

fn unflatten_hashed(line: &[u8]) -> Option<Vec<u8>> {
    let found = pattern!(r"^(\S+)[ |](\d{8}T\d{6}Z)[ |](?:(\d{8}/[^\s|]+)[ |])?([0-9a-fA-F]{64})").captures(line)?;
    Some(bstr::join("\n", found.iter().skip(1).flatten().map(|group| group.as_bytes())))
}

/// Legacy S3's empty lines leave no trace, so each value is known by its look.
fn unflatten_direct(line: &[u8]) -> Option<Vec<u8>> {
    let found = pattern!(
        r"^([A-Z]+) +(?:([\w+/]{22}==) +)?(?:(\w+/\S+(?: [\w-]+=\S+)*) +)?(?:(\d{9,}|\w{3}, \d\d? \w{3} \d{4} [\d:]{8} \S+) +)?(x-\w+-.*? )?(/(?:[^<]*[^<\s])?\s*<|/[^\s<]*)"
    )
    .captures(line)?;
    let group = |index| found.get(index).map_or(&b""[..], |group| group.as_bytes());
    let headers = pattern!(r" +(x-[\w-]+:|$)").replace_all(group(5), b"\n$1");
    Some(
        [
            &bstr::join("\n", (1..=4).map(group))[..],
            b"\n",
            &headers,
            group(6).trim_end_with(|last| last == '<' || last == ' '),
        ]
        .concat(),
    )
}

/// Values can hold the separator too, so the signed names say where each header starts.
fn unflatten(line: &[u8]) -> Option<Vec<u8>> {
    let start = pattern!(r"^([A-Z]+)([ |])(/[^ |]*)[ |]+(?:([^|:]+?)[ |])??([a-z0-9_.-]+):").captures(line)?;
    let (separator, first_name) = (&start[2], start.get(5)?);
    let rest = &line[first_name.start()..];
    let endings = pattern!(
        r"[ |]+([a-z0-9_.;-]+)[ |]([0-9a-f]{64}|UNSIGNED-PAYLOAD|[A-Z0-9]+(?:-[A-Z0-9]+)+|[0-9a-f]*(?:[xX*.]{3,}|<\w+>|\[?REDACTED\]?))"
    );
    let ending =
        endings.captures_iter(rest).find(|ending| ending[1].split_str(";").next() == Some(first_name.as_bytes()))?;
    let mut headers = rest[..ending.get(0)?.start()].to_vec();
    let mut from = 0;
    for name in ending[1].split_str(";").skip(1).take(crate::text::limits::HEADERS) {
        if let Some(at) = headers[from..].find([separator, name, b":"].concat()) {
            from += at;
            headers[from] = b'\n';
        }
    }
    let query = start.get(4).map_or(&b""[..], |query| query.as_bytes());
    Some(bstr::join("\n", [&start[1], &start[3], query, &headers, b"", &ending[1], &ending[2]]))
}
