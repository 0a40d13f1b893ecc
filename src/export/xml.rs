//! Text that stays text in XML, and on a terminal.

use crate::text::bytes::ByteSlice;
use crate::text::printable;

/// What XML can't hold becomes U+FFFD.
pub fn text(text: impl AsRef<[u8]>) -> String {
    let text = text.as_ref();
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '\n' | '\t' => escaped.push(character),
            '\0'..='\x1f' | '\x7f'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ if printable::shows(character) => escaped.push(character),
            _ => escaped += &format!("&#{};", u32::from(character)),
        }
    }
    escaped
}

/// For between double quotes.
pub fn attribute(value: &str) -> String {
    text(value).replace('"', "&quot;")
}
