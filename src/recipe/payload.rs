//! The lines that hold a hash: the body's, and the canonical request's.

use super::Sink;
use super::encoding::{Conversion, Encoding};
use crate::text::bytes::BString;
use crate::text::hash::{Digest, HashKind};

pub const UNSIGNED_PAYLOAD: &str = "UNSIGNED-PAYLOAD";

/// The payload line is what the content-hash header declares, else the body's hash or [`UNSIGNED_PAYLOAD`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PayloadRule {
    pub header: HashHeader,
    pub unsigned: Unsigned,
}

/// What the content-hash header is for, outside a presigned URL.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HashHeader {
    Optional,
    /// Signing adds it, and a server may do without.
    Added,
    Required,
    /// It can only declare the payload unsigned, and the hash of that word is signed.
    MarkerOnly,
}

/// Where the payload is unsigned, unless the header says otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unsigned {
    Nowhere,
    InUrls,
    Everywhere,
}

impl PayloadRule {
    pub const HASHED: Self = Self { header: HashHeader::Optional, unsigned: Unsigned::Nowhere };

    pub fn adds_header(self) -> bool {
        matches!(self.header, HashHeader::Added | HashHeader::Required)
    }

    pub fn is_unsigned(self, is_url: bool) -> bool {
        self.unsigned == Unsigned::Everywhere || self.unsigned == Unsigned::InUrls && is_url
    }

    /// The line that is signed for a hash or a marker.
    pub fn line(self, declared: impl Into<BString>, hash: HashKind) -> BString {
        let declared = declared.into();
        let is_hashed = self.header == HashHeader::MarkerOnly && declared == UNSIGNED_PAYLOAD.as_bytes();
        if is_hashed { hash.digest(&declared).hex().into() } else { declared }
    }
}

/// How a string to sign stands for its canonical request.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum HashForm {
    Hash(Encoding),
    /// Something other than its hash is made of the text.
    Other(&'static Conversion),
    /// The text itself.
    Unhashed,
}

impl HashForm {
    pub const STANDARD: Self = Self::Hash(Encoding::Hex);

    /// `digest` is the hash of `original`.
    pub fn write(self, original: &[u8], digest: &Digest, text: &mut impl Sink) {
        match self {
            Self::Hash(Encoding::Hex) => digest.write_hex(text.bytes()),
            Self::Hash(encoding) => encoding.write(digest, text),
            Self::Other(conversion) => text.put((conversion.apply)(original)),
            Self::Unhashed => text.put(original),
        }
    }
}
