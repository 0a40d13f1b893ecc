//! The hashes and MACs that the schemes use.

use base64::Engine;
use hmac::digest::KeyInit;
use hmac::{Hmac, Mac};
use sha1::Sha1;
use sha2::{Digest, Sha256};

pub type Sha256Digest = [u8; 32];

pub const EMPTY_SHA256: &str = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

/// The hash inside an HMAC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum HashKind {
    Sha256,
    Sha1,
}

impl HashKind {
    /// The name that Signature V2 gives it.
    pub(crate) fn method(self) -> &'static str {
        match self {
            Self::Sha256 => "HmacSHA256",
            Self::Sha1 => "HmacSHA1",
        }
    }
}

/// An HMAC whose key has been absorbed, so that it can sign many texts.
#[derive(Clone)]
pub enum Signer {
    Sha256(Hmac<Sha256>),
    Sha1(Hmac<Sha1>),
}

impl Signer {
    pub fn new(kind: HashKind, key: &[u8]) -> Self {
        match kind {
            HashKind::Sha256 => Self::Sha256(keyed(key)),
            HashKind::Sha1 => Self::Sha1(keyed(key)),
        }
    }

    pub fn sign(self, text: &[u8]) -> Vec<u8> {
        match self {
            Self::Sha256(mac) => mac.chain_update(text).finalize().into_bytes().to_vec(),
            Self::Sha1(mac) => mac.chain_update(text).finalize().into_bytes().to_vec(),
        }
    }

    pub fn reproduces(&self, text: &[u8], signature: &[u8]) -> bool {
        match self {
            Self::Sha256(mac) => mac.clone().chain_update(text).finalize().into_bytes()[..] == *signature,
            Self::Sha1(mac) => mac.clone().chain_update(text).finalize().into_bytes()[..] == *signature,
        }
    }
}

#[expect(clippy::expect_used, reason = "HMAC takes a key of any length")]
fn keyed<M: KeyInit>(key: &[u8]) -> M {
    M::new_from_slice(key).expect("any key length")
}

pub fn sha256(bytes: &[u8]) -> Sha256Digest {
    Sha256::digest(bytes).into()
}

pub fn hmac_sha256(key: &[u8], text: &[u8]) -> Sha256Digest {
    keyed::<Hmac<Sha256>>(key).chain_update(text).finalize().into_bytes().into()
}

/// Lower-case hex, without allocating.
pub fn hex_digits(digest: &Sha256Digest) -> [u8; 64] {
    let digit = |nibble: u8| nibble + if nibble < 10 { b'0' } else { b'a' - 10 };
    let mut digits = [0; 64];
    for (pair, byte) in digits.chunks_exact_mut(2).zip(digest) {
        pair.copy_from_slice(&[digit(byte >> 4), digit(byte & 15)]);
    }
    digits
}

pub fn to_hex(digest: &Sha256Digest) -> String {
    String::from_utf8(hex_digits(digest).to_vec()).unwrap_or_default()
}

pub fn to_base64(bytes: impl AsRef<[u8]>) -> String {
    base64::engine::general_purpose::STANDARD.encode(bytes)
}

pub fn from_base64(text: impl AsRef<[u8]>) -> Option<Vec<u8>> {
    base64::engine::general_purpose::STANDARD.decode(text).ok()
}
