//! Percent-encoding as other people's libraries do it.

use crate::text::bytes::{BString, ByteSlice};

/// The default is the right spelling.
#[derive(Clone, Copy, Default)]
pub struct Spelling {
    /// Reserved characters that are left as they are.
    pub raw: &'static [u8],
    /// Unreserved characters that are escaped.
    pub escaped: &'static [u8],
    pub lower_case_hex: bool,
    pub space_as_plus: bool,
    pub latin1: bool,
}

/// What JavaScript's `encodeURIComponent` leaves, and Java's and .NET's relatives of it.
pub const MARKS: [&[u8]; 3] = [b"!'()*", b"*", b"!()*"];
/// What whole-URL encoders leave: JavaScript's `encodeURI`, and Go's and Java's for paths.
pub const DELIMITERS: [&[u8]; 3] = [b"!'()*;,?:@&=+$#", b"$&+,:;=@", b"!$&'()*+,;=:@"];
pub const RESERVED: &[u8] = b" !\"$&'()*+,:;<=>@[]^{|}%";

impl Spelling {
    pub fn encode(&self, plain: &[u8], always_raw: &[u8]) -> BString {
        let latin1 = self.latin1.then(|| to_latin1(plain)).flatten();
        let digits = if self.lower_case_hex { b"0123456789abcdef" } else { b"0123456789ABCDEF" };
        let mut encoded = Vec::with_capacity(plain.len() + 8);
        for &byte in latin1.as_deref().unwrap_or(plain) {
            let is_raw = || {
                (b"-_.~".contains(&byte) || always_raw.contains(&byte) || self.raw.contains(&byte))
                    && !self.escaped.contains(&byte)
            };
            match byte {
                b' ' if self.space_as_plus => encoded.push(b'+'),
                _ if byte.is_ascii_alphanumeric() || is_raw() => encoded.push(byte),
                _ => encoded.extend([b'%', digits[usize::from(byte >> 4)], digits[usize::from(byte & 15)]]),
            }
        }
        encoded.into()
    }
}

pub fn to_latin1(utf8: &[u8]) -> Option<Vec<u8>> {
    utf8.to_str().ok()?.chars().map(|character| u8::try_from(character).ok()).collect()
}
