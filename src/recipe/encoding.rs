//! How a hash, a key or a signature is written down.

use super::Sink;
use crate::text::bytes::ByteSlice;
use crate::text::hash;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Encoding {
    Raw,
    Hex,
    UpperHex,
    Base64,
    /// Base64 with `-`, `_` and `~` for `+`, `=` and `/`, so that a URL needs no escapes.
    TildeBase64,
    /// No scheme's, but that of a language or a tool.
    Other(&'static Conversion),
}

/// A named way to make other bytes of some bytes.
#[derive(Debug)]
pub struct Conversion {
    /// How a finding describes it. It also tells one conversion from another.
    pub name: &'static str,
    pub apply: fn(&[u8]) -> Vec<u8>,
}

impl PartialEq for Conversion {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Conversion {}

impl std::hash::Hash for Conversion {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.name.hash(hasher);
    }
}

impl Encoding {
    pub fn title(self) -> &'static str {
        match self {
            Self::Raw => "raw bytes",
            Self::Hex => "lower-case hex",
            Self::UpperHex => "upper-case hex",
            Self::Base64 => "base64",
            Self::TildeBase64 => "base64 with -, _ and ~ for +, = and /",
            Self::Other(conversion) => conversion.name,
        }
    }

    pub fn write(self, bytes: &[u8], text: &mut impl Sink) {
        match self {
            Self::Raw => text.put(bytes),
            Self::Base64 => text.put(hash::to_base64(bytes)),
            Self::TildeBase64 => text.put(hash::to_base64(bytes).replace('+', "-").replace('=', "_").replace('/', "~")),
            Self::Other(conversion) => text.put((conversion.apply)(bytes)),
            Self::Hex if bytes.len() == 32 => text.put(hash::to_hex(&bytes.try_into().unwrap_or_default())),
            Self::Hex | Self::UpperHex => {
                let start = text.position();
                text.bytes().resize(start + 2 * bytes.len(), 0);
                let digits = &mut text.bytes()[start..];
                // It fails only if `digits` has the wrong length.
                let _ = hex::encode_to_slice(bytes, digits);
                if self == Self::UpperHex {
                    digits.make_ascii_uppercase();
                }
            }
        }
    }

    /// The bytes behind a text, if it is written exactly this way.
    pub fn read(self, text: &[u8]) -> Option<Vec<u8>> {
        let bytes = match self {
            Self::Raw => text.to_vec(),
            Self::Base64 => hash::from_base64(text)?,
            Self::TildeBase64 => hash::from_base64(text.replace("-", "+").replace("_", "=").replace("~", "/"))?,
            Self::Hex | Self::UpperHex => hex::decode(text).ok()?,
            Self::Other(_) => return None,
        };
        (super::written(|again| self.write(&bytes, again)) == text).then_some(bytes)
    }
}
