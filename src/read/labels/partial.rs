//! People paste only the lines of a canonical request in which they expect the fault. The others get placeholders.

use super::{Found, LAST_FEW, Whose};
use crate::read::reported::{Reading, Side};
use crate::read::shape::Kind;
use crate::recipe::Label;
use crate::scheme::Scheme;
use crate::sign::outline::Outline;
use crate::text::bytes::{BString, ByteSlice, join, pattern};
use crate::text::legibility::{CUT_MARK, HIDDEN_MARK};
use crate::text::unescape;

/// A canonical request that stops inside its list of names has them all in its header lines.
pub(super) fn with_whole_names(text: BString) -> BString {
    let Some(start) = text.strip_suffix(b"\n") else { return text };
    let outline = Outline::of(&text);
    let names = bstr::join(";", outline.headers().map(|(name, _)| name));
    match outline.get(Label::Names).and_then(|stump| names.strip_prefix(stump).filter(|_| start.ends_with(stump))) {
        Some(rest @ [_, ..]) => join!(start, rest, "\n", CUT_MARK),
        _ => text,
    }
}

pub(super) fn texts(text: &[u8]) -> Vec<Found> {
    let blocks = pattern!(r"(?m)(?:^([A-Z]+\r?\n/.*\n.*\n)|\A|^\r?\n|```\w*\r?\n|:\r?\n)((?:[\w-]+:\S.*(?:\n|\z))+)");
    // A server's own text would stand behind its label.
    let has_servers = pattern!("<CanonicalRequest>[A-Z]|request should have been").is_match(text);
    let whose = if has_servers { Whose::Usually(Side::Client) } else { Whose::Unsaid };
    let completed = |found: regex::bytes::Captures| {
        let (start, headers) = (found.get(1), found.get(2)?);
        let mut lines = unescape::unix_line_ends(headers.as_bytes().trim_ascii_end());
        let mut names: Vec<_> = lines.lines().filter_map(|line| line.split_str(":").next()).map(Vec::from).collect();
        let is_canonical = names.len() > 1 && names.is_sorted() && !names.concat().iter().any(u8::is_ascii_uppercase);
        names.iter_mut().for_each(|name| name.make_ascii_lowercase());
        let has_host = names.iter().any(|name| name == b"host");
        // A text that has its start, and stops in its headers, was cut there.
        let rest = &text[headers.end()..];
        if start.is_some() && pattern!(r"^(?:(?:[\w-]+:?\s*)?$|\W*(?:\.\.\.|\xe2\x80\xa6))").is_match(rest) {
            lines.extend(CUT_MARK.bytes().filter(|_| rest.is_empty()));
            names.push(HIDDEN_MARK.into());
        } else if lists_only_some(&found[0]) {
            names = vec![HIDDEN_MARK.into()];
        }
        let first_lines = match start {
            Some(start) => unescape::unix_line_ends(start.as_bytes()).into(),
            None => join!(HIDDEN_MARK, "\n/", HIDDEN_MARK, "\n", HIDDEN_MARK, "\n"),
        };
        let reading = Reading::of(join!(first_lines, lines, "\n\n", bstr::join(";", &names), "\n", HIDDEN_MARK));
        let (has_start, start) = (start.is_some(), start.unwrap_or(headers).start());
        (has_start || is_canonical && has_host).then_some(Found { start, kind: Kind::CanonicalRequest, whose, reading })
    };
    blocks.captures_iter(text).take(LAST_FEW).filter_map(completed).collect()
}

/// Whether these lines are of a scheme that lists only some of its signed headers, as OSS V4 does.
fn lists_only_some(lines: &[u8]) -> bool {
    let mut schemes = Scheme::all().map(Scheme::rules).filter(|rules| !rules.headers.unlisted.is_empty());
    schemes.any(|rules| lines.split(|byte| b"\n&".contains(byte)).any(|item| rules.must_sign(item)))
}
