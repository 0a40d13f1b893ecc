//! What turns a key and a text into a signature.

use hmac::{Hmac, Mac};
use sha1::Sha1;
use sha2::Sha256;

use crate::text::hash::{HashKind, keyed};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    Hmac(HashKind),
}

impl Algorithm {
    pub fn title(self) -> &'static str {
        match self {
            Self::Hmac(HashKind::Sha256) => "HMAC-SHA256",
            Self::Hmac(HashKind::Sha1) => "HMAC-SHA1",
        }
    }

    /// The algorithm whose signatures have this many bytes.
    pub fn with_length(bytes: usize) -> Option<Self> {
        match bytes {
            32 => Some(Self::Hmac(HashKind::Sha256)),
            20 => Some(Self::Hmac(HashKind::Sha1)),
            _ => None,
        }
    }

    pub fn with_key(self, key: &[u8]) -> Signer {
        match self {
            Self::Hmac(HashKind::Sha256) => Signer::HmacSha256(keyed(key)),
            Self::Hmac(HashKind::Sha1) => Signer::HmacSha1(keyed(key)),
        }
    }

    /// The work of one verification, as a number of bytes hashed. The search's budget counts it.
    pub fn cost(self, text: &[u8]) -> u64 {
        match self {
            Self::Hmac(_) => text.len() as u64 + 128,
        }
    }
}

/// An algorithm that has taken in its key, so that it can verify many texts.
#[derive(Clone)]
pub enum Signer {
    HmacSha256(Hmac<Sha256>),
    HmacSha1(Hmac<Sha1>),
}

impl Signer {
    pub fn sign(self, text: &[u8]) -> Vec<u8> {
        match self {
            Self::HmacSha256(mac) => mac.chain_update(text).finalize().into_bytes().to_vec(),
            Self::HmacSha1(mac) => mac.chain_update(text).finalize().into_bytes().to_vec(),
        }
    }

    /// A signer for the rest of any text that has this start.
    pub fn after(&self, start: &[u8]) -> Self {
        match self {
            Self::HmacSha256(mac) => Self::HmacSha256(mac.clone().chain_update(start)),
            Self::HmacSha1(mac) => Self::HmacSha1(mac.clone().chain_update(start)),
        }
    }

    /// Ask this, and never compare two signatures: under some algorithms a text has many right ones.
    pub fn verifies(&self, text: &[u8], signature: &[u8]) -> bool {
        match self {
            Self::HmacSha256(mac) => mac.clone().chain_update(text).finalize().into_bytes()[..] == *signature,
            Self::HmacSha1(mac) => mac.clone().chain_update(text).finalize().into_bytes()[..] == *signature,
        }
    }
}
