//! The lines that hold a hash: the body's, and the canonical request's.

use super::Sink;
use super::encoding::{Conversion, Encoding};
use crate::text::hash::{self, Sha256Digest};

pub const UNSIGNED_PAYLOAD: &str = "UNSIGNED-PAYLOAD";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PayloadRule {
    /// The body's hash is signed, unless a header declares another.
    Hashed,
    /// A header must declare the hash, and URLs leave the payload unsigned.
    Declared,
}

/// How a string to sign stands for its canonical request.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum HashForm {
    Hash(Encoding),
    /// Something other than its SHA-256 is made of the text.
    Other(&'static Conversion),
    /// The text itself.
    Unhashed,
}

impl HashForm {
    pub const STANDARD: Self = Self::Hash(Encoding::Hex);

    /// `digest` is the hash of `original`.
    pub fn write(self, original: &[u8], digest: &Sha256Digest, text: &mut impl Sink) {
        match self {
            Self::Hash(Encoding::Hex) => text.put(hash::to_hex(digest)),
            Self::Hash(encoding) => encoding.write(digest, text),
            Self::Other(conversion) => text.put((conversion.apply)(original)),
            Self::Unhashed => text.put(original),
        }
    }
}
