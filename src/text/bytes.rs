//! Byte strings. Requests and signed texts need not be UTF-8, so they are not `String`s.

pub use bstr::{BString, ByteSlice};

/// Concatenates any mix of strings and byte slices into a [`BString`].
macro_rules! join {
    ($($piece:expr),+ $(,)?) => {
        $crate::text::bytes::BString::from([$(AsRef::<[u8]>::as_ref(&$piece)),+].concat())
    };
}
pub(crate) use join;

/// The names and texts of files in a folder of `assets`.
macro_rules! assets {
    ($folder:literal, $ending:literal: $($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/", $folder, "/", $name, ".", $ending)))),+]
    };
}
pub(crate) use assets;

/// Makes one text of another.
pub type Repair = fn(&[u8]) -> Vec<u8>;

#[inline(never)]
pub fn lossy(bytes: impl AsRef<[u8]>) -> String {
    String::from_utf8_lossy(bytes.as_ref()).into_owned()
}

pub fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

pub fn is_hex(bytes: impl AsRef<[u8]>, digits: usize) -> bool {
    let bytes = bytes.as_ref();
    bytes.len() == digits && bytes.iter().all(u8::is_ascii_hexdigit)
}

pub fn starts_with_ignoring_case(text: impl AsRef<[u8]>, prefix: &str) -> bool {
    let start = text.as_ref().get(..prefix.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
}

/// Drops one final LF or CRLF.
pub fn without_final_line_end(bytes: &[u8]) -> &[u8] {
    match bytes.strip_suffix(b"\n") {
        Some(rest) => rest.strip_suffix(b"\r").unwrap_or(rest),
        None => bytes,
    }
}

pub fn to_lf(bytes: &[u8]) -> Vec<u8> {
    bytes.replace("\r\n", "\n")
}

pub fn to_crlf(bytes: &[u8]) -> Vec<u8> {
    to_lf(bytes).replace("\n", "\r\n")
}

pub fn to_latin1(utf8: &[u8]) -> Option<Vec<u8>> {
    utf8.to_str().ok()?.chars().map(|character| u8::try_from(character).ok()).collect()
}

/// As JSON writes it: `\u` and four hex digits, twice for a surrogate pair.
pub fn json_escape(character: char) -> String {
    character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
}

/// A pattern that is compiled on first use, and only once. Classes such as `\w` are ASCII.
macro_rules! pattern {
    ($source:expr) => {{
        static PATTERN: std::sync::LazyLock<regex::bytes::Regex> =
            std::sync::LazyLock::new(|| $crate::text::bytes::compile($source));
        #[cfg(test)]
        inventory::submit!($crate::text::bytes::tests::Declared(&PATTERN));
        &*PATTERN
    }};
}
pub(crate) use pattern;

// Hundreds of patterns call it, and a copy in each would swell the program.
#[inline(never)]
#[expect(clippy::expect_used, reason = "patterns are constants, and a test compiles each")]
pub fn compile(source: &str) -> regex::bytes::Regex {
    let pattern = regex::bytes::RegexBuilder::new(source).unicode(false).build();
    pattern.expect("a valid pattern")
}

/// The first group of the first match.
pub fn captured(pattern: &regex::bytes::Regex, text: &[u8]) -> Option<String> {
    Some(lossy(pattern.captures(text)?.get(1)?.as_bytes()))
}

#[cfg(test)]
pub mod tests {
    /// Each use of `pattern!` registers one, whether or not any test reaches it.
    pub struct Declared(pub &'static std::sync::LazyLock<regex::bytes::Regex>);
    inventory::collect!(Declared);

    #[test]
    fn every_pattern_compiles() {
        let sources = inventory::iter::<Declared>().map(|Declared(pattern)| pattern.as_str());
        assert!(sources.filter(|source| !source.is_empty()).count() > 250);
    }
}
