//! The hashes and MACs that the schemes use.

use base64::Engine;
use hmac::digest::KeyInit;
use hmac::{Hmac, Mac};
use sha2::{Digest, Sha256};

pub type Sha256Digest = [u8; 32];

pub const EMPTY_SHA256: &str = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

/// The hash inside an HMAC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum HashKind {
    Sha256,
    Sha1,
}

#[expect(clippy::expect_used, reason = "HMAC takes a key of any length")]
pub fn keyed<M: KeyInit>(key: &[u8]) -> M {
    M::new_from_slice(key).expect("any key length")
}

pub fn sha256(bytes: &[u8]) -> Sha256Digest {
    Sha256::digest(bytes).into()
}

pub fn hmac_sha256(key: &[u8], text: &[u8]) -> Sha256Digest {
    keyed::<Hmac<Sha256>>(key).chain_update(text).finalize().into_bytes().into()
}

/// Several times as fast as `hex::encode`, which adds one character at a time.
pub fn to_hex(digest: &Sha256Digest) -> [u8; 64] {
    // With no table to look digits up in, this compiles to vector instructions. The search runs it millions of times.
    let digit = |nibble: u8| nibble + if nibble < 10 { b'0' } else { b'a' - 10 };
    let mut digits = [0; 64];
    for (pair, byte) in digits.as_chunks_mut().0.iter_mut().zip(digest) {
        *pair = [digit(byte >> 4), digit(byte & 15)];
    }
    digits
}

pub fn to_base64(bytes: impl AsRef<[u8]>) -> String {
    base64::engine::general_purpose::STANDARD.encode(bytes)
}

pub fn from_base64(text: impl AsRef<[u8]>) -> Option<Vec<u8>> {
    base64::engine::general_purpose::STANDARD.decode(text).ok()
}
