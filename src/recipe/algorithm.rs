//! What turns a key and a text into a signature.

use hmac::{Hmac, Mac};
use sha1::Sha1;
use sha2::{Digest, Sha256};
use sm3::Sm3;

use super::ecdsa::{self, PrivateKey};
use crate::text::hash::{HashKind, keyed};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Algorithm {
    Hmac(HashKind),
    /// On P-256, with SHA-256. A text has many right signatures.
    Ecdsa,
    /// With SHA-256. No secret signs or verifies it, so only its texts are computed.
    Rsa,
}

/// A signature's bytes, read once so that many texts can be verified against them.
#[derive(Clone)]
pub enum Signature {
    Mac(Vec<u8>),
    Ecdsa(ecdsa::Signature),
}

impl Algorithm {
    pub fn title(self) -> &'static str {
        match self {
            Self::Hmac(HashKind::Sha256) => "HMAC-SHA256",
            Self::Hmac(HashKind::Sha1) => "HMAC-SHA1",
            Self::Hmac(HashKind::Sm3) => "HMAC-SM3",
            Self::Ecdsa => "ECDSA-P256-SHA256",
            Self::Rsa => "RSA-SHA256",
        }
    }

    pub fn hash(self) -> HashKind {
        if let Self::Hmac(hash) = self { hash } else { HashKind::Sha256 }
    }

    pub fn uses_secret(self) -> bool {
        self != Self::Rsa
    }

    /// The HMAC whose signatures have this many bytes: this one if it does.
    pub fn with_length(self, bytes: usize) -> Option<Self> {
        [self.hash()].into_iter().chain(HashKind::ALL).find(|hash| hash.length() == bytes).map(Self::Hmac)
    }

    /// Whether a key and a text have one right signature, so that two can be compared.
    pub fn has_one_signature(self) -> bool {
        matches!(self, Self::Hmac(_))
    }

    pub fn with_key(self, key: &[u8]) -> Signer {
        match self {
            Self::Hmac(HashKind::Sha256) => Signer::HmacSha256(keyed(key)),
            Self::Hmac(HashKind::Sha1) => Signer::HmacSha1(keyed(key)),
            Self::Hmac(HashKind::Sm3) => Signer::HmacSm3(keyed(key)),
            Self::Ecdsa => Signer::Ecdsa(PrivateKey::new(key), Sha256::new()),
            Self::Rsa => Signer::Ecdsa(None, Sha256::new()),
        }
    }

    pub fn read_signature(self, bytes: Vec<u8>) -> Option<Signature> {
        match self {
            Self::Hmac(_) => Some(Signature::Mac(bytes)),
            Self::Ecdsa => ecdsa::Signature::from_der(&bytes).map(Signature::Ecdsa),
            Self::Rsa => None,
        }
    }

    /// The work of one verification, as a number of bytes hashed. The search's budget counts it.
    pub fn cost(self, text: &[u8]) -> u64 {
        self.hash().cost() * (text.len() as u64 + if self == Self::Ecdsa { 8 << 10 } else { 128 })
    }

    /// How many verifications with HMAC-SHA256 cost as much as one with this.
    pub fn relative_cost(self) -> u64 {
        self.cost(b"") / Self::Hmac(HashKind::Sha256).cost(b"")
    }

    /// How much of that work one diagnosis may do in all, where that is less than its rounds allow.
    pub fn total_budget(self) -> u64 {
        if self == Self::Ecdsa { 1 << 29 } else { u64::MAX }
    }
}

/// An algorithm that has taken in its key, so that it can verify many texts.
#[derive(Clone)]
pub enum Signer {
    HmacSha256(Hmac<Sha256>),
    HmacSha1(Hmac<Sha1>),
    HmacSm3(Hmac<Sm3>),
    /// A mistaken derivation may give bytes that are no private key. They sign nothing.
    Ecdsa(Option<PrivateKey>, Sha256),
}

impl Signer {
    pub fn sign(self, text: &[u8]) -> Vec<u8> {
        match self {
            Self::HmacSha256(mac) => mac.chain_update(text).finalize().into_bytes().to_vec(),
            Self::HmacSha1(mac) => mac.chain_update(text).finalize().into_bytes().to_vec(),
            Self::HmacSm3(mac) => mac.chain_update(text).finalize().into_bytes().to_vec(),
            Self::Ecdsa(key, hasher) => {
                key.and_then(|key| key.sign(&hasher.chain_update(text).finalize().into())).unwrap_or_default()
            }
        }
    }

    pub fn public_key(&self) -> Option<Vec<u8>> {
        if let Self::Ecdsa(Some(key), _) = self { Some(key.public_key()) } else { None }
    }

    /// A signer for the rest of any text that has this start.
    pub fn after(&self, start: &[u8]) -> Self {
        match self {
            Self::HmacSha256(mac) => Self::HmacSha256(mac.clone().chain_update(start)),
            Self::HmacSha1(mac) => Self::HmacSha1(mac.clone().chain_update(start)),
            Self::HmacSm3(mac) => Self::HmacSm3(mac.clone().chain_update(start)),
            Self::Ecdsa(key, hasher) => Self::Ecdsa(key.clone(), hasher.clone().chain_update(start)),
        }
    }

    /// Ask this, and never compare two signatures: under some algorithms a text has many right ones.
    pub fn verifies(&self, text: &[u8], signature: &Signature) -> bool {
        fn gives(mac: &(impl Mac + Clone), text: &[u8], sent: &[u8]) -> bool {
            mac.clone().chain_update(text).finalize().into_bytes()[..] == *sent
        }
        match (self, signature) {
            (Self::HmacSha256(mac), Signature::Mac(sent)) => gives(mac, text, sent),
            (Self::HmacSha1(mac), Signature::Mac(sent)) => gives(mac, text, sent),
            (Self::HmacSm3(mac), Signature::Mac(sent)) => gives(mac, text, sent),
            (Self::Ecdsa(Some(key), hasher), Signature::Ecdsa(sent)) => {
                key.verifies(&hasher.clone().chain_update(text).finalize().into(), sent)
            }
            _ => false,
        }
    }
}
