//! Whether a pasted value is the one that was sent, as far as its look tells.

use std::borrow::Cow;
use std::collections::BTreeSet;

use percent_encoding::percent_decode;

use super::bytes::{ByteSlice, pattern};

/// How a pane or a saved file spells a value that the input leaves out.
pub const HIDDEN_MARK: &str = "REDACTED";
/// How they spell the end of a value that was cut off.
pub const CUT_MARK: &str = "…";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Legibility {
    Exact,
    /// Its end is missing.
    Cut,
    /// Someone has covered it up, or left it out.
    Hidden,
}

impl Legibility {
    pub fn of(value: impl AsRef<[u8]>) -> Self {
        Self::by_marks(&marks_in(value.as_ref()))
    }

    pub fn by_marks(marks: &[Vec<u8>]) -> Self {
        match marks {
            [] => Self::Exact,
            [only] if only == CUT_MARK.as_bytes() => Self::Cut,
            _ => Self::Hidden,
        }
    }

    pub fn is_exact(self) -> bool {
        self == Self::Exact
    }
}

/// The marks that people and loggers leave where they hide or cut a value.
pub fn marks_in(value: &[u8]) -> Vec<Vec<u8>> {
    let marks = pattern!(
        r"(?x) \b(?:x{3,}|X{3,}) | x{5,} | X{5,} | \*{3,} | \.{3,} | \xe2\x80[\xa6\xb9] | (?i:redacted)
        | <[\w\ -]+> | \{\{ | \[[a-z]+[_\ -][a-z_\ -]+\] | \[[A-Z]+_[A-Z_]+\]
        # These are also ordinary words, as in the bucket `removed-items`, so they must stand out.
        | REMOVED|HIDDEN|MASKED|OMITTED|SCRUBBED
        | (?i: (?:^|[\[(=:]\ ?) (?:removed|hidden|masked|omitted|scrubbed) (?:$|[\])&]) )"
    );
    marks.find_iter(&decoded(value)).map(|mark| mark.as_bytes().into()).collect()
}

/// The usual marks, and placeholders that no real host would hold: `[bucket]`, `$BUCKET`, `BUCKET_NAME`.
pub fn marks_in_host(host: &[u8]) -> Vec<Vec<u8>> {
    let marks = pattern!(
        r"\[[A-Za-z][\w-]*\]|\{[\w-]+\}|\$\w+|\b[A-Z]+(?:_[A-Z]+)+\b|\b(?:XX|BUCKET)\b|__+|\xe2\x96[\x80-\xbf]"
    );
    marks.find_iter(host).map(|mark| mark.as_bytes().into()).chain(marks_in(host)).collect()
}

/// The value with the characters of these marks decoded, whether a signer encoded them once or twice.
pub fn with_plain_marks(value: &[u8], marks: &[Vec<u8>]) -> Vec<u8> {
    let mut plain = value.to_vec();
    for &byte in marks.iter().flatten().collect::<BTreeSet<_>>() {
        plain = plain.replace(format!("%25{byte:02X}"), [byte]).replace(format!("%{byte:02X}"), [byte]);
    }
    plain
}

/// What stands before the first of these marks in a value, and after the last.
pub fn around_marks<'a>(value: &'a [u8], marks: &[Vec<u8>]) -> Option<[&'a [u8]; 2]> {
    let start = marks.iter().filter_map(|mark| value.find(mark)).min()?;
    let end = marks.iter().filter_map(|mark| Some(value.rfind(mark)? + mark.len())).max()?;
    Some([&value[..start], &value[end..]])
}

/// Whether a value has all of these marks. A signer may have changed their case.
pub fn has_marks(value: &[u8], marks: &[Vec<u8>]) -> bool {
    let plain = decoded(value).to_ascii_lowercase();
    marks.iter().all(|mark| plain.contains_str(mark.to_ascii_lowercase()))
}

/// A signer may have encoded a mark, and even twice.
fn decoded(value: &[u8]) -> Cow<'_, [u8]> {
    match percent_decode(value).into() {
        Cow::Owned(once) => percent_decode(&once).collect(),
        unchanged => unchanged,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_a_mark_only_where_it_stands_out() {
        for hidden in ["removed", "[hidden]", "host:masked", "a=omitted&b=1", "my-REMOVED-bucket", "%253Ckey%253E"] {
            assert_eq!(Legibility::of(hidden), Legibility::Hidden, "{hidden}");
        }
        for name in ["removed-items.s3.amazonaws.com", "/hidden/file", "host:unmasked.example", "a=omitted-rows"] {
            assert_eq!(Legibility::of(name), Legibility::Exact, "{name}");
        }
        assert_eq!(Legibility::of("FwoGZXIv…"), Legibility::Cut);
    }
}
