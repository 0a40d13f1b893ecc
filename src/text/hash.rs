//! The hashes and MACs that the schemes use.

use base64::Engine;
use hmac::digest::KeyInit;
use hmac::{Hmac, Mac};
use sha1::Sha1;
use sha2::{Digest as _, Sha256};
use sm3::Sm3;

pub type Sha256Digest = [u8; 32];

pub const EMPTY_SHA256: &str = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";

/// The hash inside an HMAC or an RSA signature.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum HashKind {
    /// SHA-256
    Sha256,
    /// SHA-1
    Sha1,
    /// No scheme offers it as a choice: `huawei-sm3` always uses it.
    #[cfg_attr(feature = "cli", value(skip))]
    Sm3,
}

impl HashKind {
    pub(crate) const ALL: [Self; 3] = [Self::Sha256, Self::Sha1, Self::Sm3];

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Sha256 => "SHA-256",
            Self::Sha1 => "SHA-1",
            Self::Sm3 => "SM3",
        }
    }

    /// The hash that an algorithm's name ends in, whether or not its scheme is supported.
    pub(crate) fn named_in(algorithm: &[u8]) -> Self {
        match &algorithm.trim_ascii().to_ascii_uppercase()[..] {
            [.., b'S', b'M', b'3'] => Self::Sm3,
            [.., b'S', b'H', b'A', b'1'] => Self::Sha1,
            _ => Self::Sha256,
        }
    }

    /// Of a digest, in bytes.
    pub(crate) fn length(self) -> usize {
        if self == Self::Sha1 { 20 } else { 32 }
    }

    /// How many bytes of SHA-256 take as long as one of this. Processors have no instructions for SM3.
    pub(crate) fn cost(self) -> u64 {
        if self == Self::Sm3 { 4 } else { 1 }
    }

    pub(crate) fn hasher(self) -> Hasher {
        match self {
            Self::Sha256 => Hasher::Sha256(Sha256::new()),
            Self::Sha1 => Hasher::Sha1(Sha1::new()),
            Self::Sm3 => Hasher::Sm3(Sm3::new()),
        }
    }

    pub(crate) fn digest(self, bytes: &[u8]) -> Digest {
        let mut hasher = self.hasher();
        hasher.update(bytes);
        hasher.finish()
    }

    pub(crate) fn hmac(self, key: &[u8], text: &[u8]) -> Digest {
        match self {
            Self::Sha256 => hmac_sha256(key, text).into(),
            Self::Sha1 => Digest::new(self, &keyed::<Hmac<Sha1>>(key).chain_update(text).finalize().into_bytes()),
            Self::Sm3 => Digest::new(self, &keyed::<Hmac<Sm3>>(key).chain_update(text).finalize().into_bytes()),
        }
    }
}

#[derive(Clone)]
pub enum Hasher {
    Sha256(Sha256),
    Sha1(Sha1),
    Sm3(Sm3),
}

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Sha256(hasher) => hasher.update(bytes),
            Self::Sha1(hasher) => hasher.update(bytes),
            Self::Sm3(hasher) => hasher.update(bytes),
        }
    }

    /// A copy that has taken in these bytes too.
    pub fn after(&self, bytes: &[u8]) -> Self {
        let mut copy = self.clone();
        copy.update(bytes);
        copy
    }

    pub fn finish(self) -> Digest {
        match self {
            Self::Sha256(hasher) => Digest::new(HashKind::Sha256, &hasher.finalize()),
            Self::Sha1(hasher) => Digest::new(HashKind::Sha1, &hasher.finalize()),
            Self::Sm3(hasher) => Digest::new(HashKind::Sm3, &hasher.finalize()),
        }
    }
}

/// The result of a hash or an HMAC. It derefs to its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Digest {
    pub kind: HashKind,
    padded: [u8; 32],
}

impl Digest {
    fn new(kind: HashKind, bytes: &[u8]) -> Self {
        let mut padded = [0; 32];
        padded[..bytes.len()].copy_from_slice(bytes);
        Self { kind, padded }
    }

    pub fn from_hex(kind: HashKind, digits: &[u8]) -> Option<Self> {
        Self::from_bytes(kind, &hex::decode(digits).ok()?)
    }

    pub fn from_bytes(kind: HashKind, bytes: &[u8]) -> Option<Self> {
        (bytes.len() == kind.length()).then(|| Self::new(kind, bytes))
    }

    pub fn is_of(&self, text: &[u8]) -> bool {
        *self == self.kind.digest(text)
    }

    pub fn write_hex(&self, text: &mut Vec<u8>) {
        text.extend_from_slice(&to_hex(&self.padded));
        text.truncate(text.len() - 2 * (self.padded.len() - self.kind.length()));
    }

    pub fn hex(&self) -> String {
        let mut digits = Vec::with_capacity(64);
        self.write_hex(&mut digits);
        String::from_utf8(digits).unwrap_or_default()
    }
}

impl From<Sha256Digest> for Digest {
    fn from(padded: Sha256Digest) -> Self {
        Self { kind: HashKind::Sha256, padded }
    }
}

impl std::ops::Deref for Digest {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.padded[..self.kind.length()]
    }
}

impl zeroize::Zeroize for Digest {
    fn zeroize(&mut self) {
        self.padded.zeroize();
    }
}

/// Whether this is the hex of any hash of no bytes.
pub fn is_of_nothing(digits: &[u8]) -> bool {
    HashKind::ALL.iter().any(|kind| kind.digest(b"").hex().as_bytes() == digits)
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
