//! The lines that hold a hash: the body's, and the canonical request's.

use super::Sink;
use super::encoding::Encoding;
use crate::text::hash::{self, Sha256Digest};

pub const UNSIGNED_PAYLOAD: &str = "UNSIGNED-PAYLOAD";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PayloadRule {
    /// The body's hash is signed, unless a header declares another.
    Hashed,
    /// A header must declare the hash, and URLs leave the payload unsigned.
    Declared,
}

/// How a line stands for a text: the body, or the canonical request.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum HashForm {
    Hash(Encoding),
    /// The hash of the hash's hex.
    HashedTwice,
    /// The text itself.
    Unhashed,
}

impl HashForm {
    pub const STANDARD: Self = Self::Hash(Encoding::Hex);

    /// `digest` is the hash of `original`.
    pub fn write(self, original: &[u8], digest: &Sha256Digest, text: &mut impl Sink) {
        match self {
            Self::STANDARD => text.put(hash::to_hex(digest)),
            Self::Hash(encoding) => encoding.write(digest, text),
            Self::HashedTwice => text.put(hash::to_hex(&hash::sha256(&hash::to_hex(digest)))),
            Self::Unhashed => text.put(original),
        }
    }

    /// The same for a line that a header declares, which may be a marker and no hash.
    pub fn write_declared(self, line: &[u8], original: &[u8], text: &mut impl Sink) {
        let digest = || Encoding::Hex.read(line)?.try_into().ok();
        match self {
            Self::Hash(Encoding::UpperHex) => text.put(line.to_ascii_uppercase()),
            Self::HashedTwice => Encoding::Hex.write(&hash::sha256(line), text),
            Self::Unhashed => text.put(original),
            Self::STANDARD => text.put(line),
            Self::Hash(_) => match digest() {
                Some(digest) => self.write(original, &digest, text),
                None => text.put(line),
            },
        }
    }
}
