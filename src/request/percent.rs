//! Percent-encoding on bytes: `%FF` survives, and a broken escape such as `%zz` is literal text.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode, percent_encode};

use crate::text::bytes::ByteSlice;

/// Everything but the unreserved characters.
pub const STRICT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
pub const PATH: &AsciiSet = &STRICT.remove(b'/');
/// What can't stand in a request line.
pub const UNSENDABLE: &AsciiSet = &CONTROLS.add(b' ');

pub fn is_unreserved(byte: u8) -> bool {
    // It is asked of every byte that is signed.
    static TABLE: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0_u8);
        while byte.is_ascii() {
            table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.' | b'~');
            byte += 1;
        }
        table
    };
    TABLE[usize::from(byte)]
}

pub fn encode<'a>(bytes: &'a [u8], set: &'static AsciiSet) -> Cow<'a, [u8]> {
    let mut pieces = percent_encode(bytes, set);
    let first = pieces.next().unwrap_or_default();
    if first.as_bytes() == bytes {
        return Cow::Borrowed(bytes);
    }
    let mut encoded = Vec::with_capacity(bytes.len() + 16);
    for piece in [first].into_iter().chain(pieces) {
        encoded.extend_from_slice(piece.as_bytes());
    }
    Cow::Owned(encoded)
}

pub fn decode(bytes: &[u8]) -> Cow<'_, [u8]> {
    percent_decode(bytes).into()
}

/// Decodes as in a form, where `+` is a space.
pub fn decode_form(bytes: &[u8]) -> Cow<'_, [u8]> {
    if bytes.contains(&b'+') { Cow::Owned(decode(&bytes.replace("+", " ")).into_owned()) } else { decode(bytes) }
}

/// The one spelling of a query's name or value that signatures use.
pub fn respell(wire: &[u8]) -> Cow<'_, [u8]> {
    if is_canonical(wire) {
        return Cow::Borrowed(wire);
    }
    Cow::Owned(encode(&decode_form(wire), STRICT).into_owned())
}

/// Whether [`respell`] would leave it as it is. Most parameters are, and then need no copy.
pub fn is_canonical(mut wire: &[u8]) -> bool {
    let digit = |byte: u8| char::from(byte).to_digit(16).filter(|_| !byte.is_ascii_lowercase());
    loop {
        wire = &wire[wire.iter().take_while(|&&byte| is_unreserved(byte)).count()..];
        wire = match *wire {
            [] => return true,
            [b'%', high, low, ..]
                if digit(high).zip(digit(low)).is_some_and(|(high, low)| !is_unreserved((16 * high + low) as u8)) =>
            {
                &wire[3..]
            }
            _ => return false,
        };
    }
}
