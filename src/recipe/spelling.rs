//! Percent-encoding, as the schemes want it and as other libraries do it.

use super::Sink;
use crate::request::percent;
use crate::text::bytes::to_latin1;

#[derive(Clone, Copy, PartialEq)]
pub struct Spelling {
    /// Reserved characters that are left as they are.
    pub raw: &'static [u8],
    /// Unreserved characters that are escaped.
    pub escaped: &'static [u8],
    pub lower_case_hex: bool,
    pub space_as_plus: bool,
    pub latin1: bool,
}

impl Spelling {
    /// RFC 3986: every byte but `A-Z a-z 0-9 - _ . ~` becomes upper-case `%XX`.
    pub const STANDARD: Self =
        Self { raw: b"", escaped: b"", lower_case_hex: false, space_as_plus: false, latin1: false };

    /// Encodes `plain`, but for the `separators`.
    pub fn write(&self, plain: &[u8], separators: &[u8], text: &mut impl Sink) {
        let latin1 = if self.latin1 { to_latin1(plain) } else { None };
        let is_raw = |byte: u8| {
            (percent::is_unreserved(byte) || separators.contains(&byte) || self.raw.contains(&byte))
                && !self.escaped.contains(&byte)
        };
        for &byte in latin1.as_deref().unwrap_or(plain) {
            match byte {
                b' ' if self.space_as_plus => text.put("+"),
                _ if byte.is_ascii_alphanumeric() || is_raw(byte) => text.bytes().push(byte),
                _ if self.lower_case_hex => text.put(percent_encoding::percent_encode_byte(byte).to_ascii_lowercase()),
                _ => text.put(percent_encoding::percent_encode_byte(byte)),
            }
        }
    }
}
