//! The signing key, made of the secret and perhaps derived by a chain of HMACs.

use std::ops::Range;

use zeroize::Zeroizing;

use super::encoding::Encoding;
use super::scope::Scope;
use super::{Sink, ecdsa};
use crate::keys::{Keys, Secret};
use crate::text::hash::{self, Digest, HashKind};

#[derive(Clone)]
pub struct KeyRecipe {
    /// The secret is base64, and its bytes are used.
    pub decodes_secret: bool,
    /// It is a short-lived key that a server gave to a user, and not the account's own.
    pub is_delegated: bool,
    /// They stand before and after the secret in the first key.
    pub prefix: &'static str,
    pub suffix: &'static str,
    pub derivation: Derivation,
    /// How a step's result is passed on, to the next step or to the signing.
    pub passed_as: Encoding,
    /// The steps that pass their results on so, from 0. The others pass raw bytes.
    pub passed_by: Range<usize>,
    /// Each step's text is the HMAC's key, and the key so far its message.
    pub arguments_swapped: bool,
}

/// The steps of the chain.
#[derive(Clone, Copy, PartialEq)]
pub enum Derivation {
    /// One for each part of the scope, if there is a scope.
    Scope,
    /// One, which makes an ECDSA key of the access key id, in the counter mode of NIST SP 800-108.
    PrivateKey { label: &'static str, first_counter: u8, adds_one: bool },
    /// The two of RFC 5869's HKDF: the access key id is the salt, and the whole scope the info.
    Hkdf,
    /// One, an HMAC-SHA1 of the period that the key is good for.
    Period,
}

/// What a derivation's steps may sign.
#[derive(Clone, Copy)]
pub struct KeyInputs<'a> {
    pub access_key: &'a str,
    pub scope: Option<&'a Scope>,
    pub period: Option<&'a str>,
}

impl Derivation {
    fn step(self, index: usize, key: &[u8], text: &[u8]) -> Digest {
        match self {
            Self::Scope => hash::hmac_sha256(key, text).into(),
            Self::Period => HashKind::Sha1.hmac(key, text),
            Self::Hkdf if index == 0 => hash::hmac_sha256(text, key).into(),
            Self::Hkdf => hash::hmac_sha256(key, &[text, &[1]].concat()).into(),
            Self::PrivateKey { label, first_counter, adds_one } => {
                // About one key in four billion needs a second counter value.
                let private_key = (first_counter..=254).find_map(|counter| {
                    let input =
                        [&1_u32.to_be_bytes(), label.as_bytes(), &[0], text, &[counter], &256_u32.to_be_bytes()];
                    let number = hash::hmac_sha256(key, &input.concat());
                    ecdsa::successor(&number).map(|next| if adds_one { next } else { number })
                });
                private_key.unwrap_or_default().into()
            }
        }
    }
}

impl KeyRecipe {
    pub const fn with_prefix(prefix: &'static str) -> Self {
        Self {
            decodes_secret: false,
            is_delegated: false,
            prefix,
            suffix: "",
            derivation: Derivation::Scope,
            passed_as: Encoding::Raw,
            passed_by: 0..0,
            arguments_swapped: false,
        }
    }

    pub fn makes_private_key(&self) -> bool {
        matches!(self.derivation, Derivation::PrivateKey { .. })
    }

    /// Whether the last step's hex text signs, and not its bytes.
    pub fn signs_with_hex(&self) -> bool {
        self.passed_as == Encoding::Hex
    }

    /// What the chain signs.
    pub fn steps<'a>(&self, inputs: KeyInputs<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
        let KeyInputs { access_key, scope, period } = inputs;
        let (parts, whole) = match self.derivation {
            Derivation::Scope => (scope, [None, None]),
            Derivation::PrivateKey { .. } => (None, [Some(access_key), None]),
            Derivation::Hkdf => (None, [Some(access_key), scope.map(Scope::text)]),
            Derivation::Period => (None, [period, None]),
        };
        parts.into_iter().flat_map(Scope::values).map(|(_, value)| value).chain(whole.into_iter().flatten())
    }

    /// Whether the secret is decoded or gets a suffix before it signs.
    pub fn alters_secret(&self) -> bool {
        self.decodes_secret || !self.suffix.is_empty()
    }

    /// Whether the secret must be base64, and isn't.
    pub fn cannot_decode(&self, keys: &Keys) -> bool {
        self.decodes_secret && keys.secret.as_ref().is_some_and(|secret| decoded(secret).is_none())
    }

    /// Signs each of the `steps` in turn, and shows each result to `on_step`. With no steps, the first key signs.
    /// A secret that can't be decoded is used as text.
    pub fn derive(
        &self,
        secret: &Secret,
        steps: impl Iterator<Item = impl AsRef<[u8]>>,
        mut on_step: impl FnMut(&Digest),
    ) -> Secret {
        let decoded = if self.decodes_secret { decoded(secret) } else { None };
        let pieces = [self.prefix.as_bytes(), decoded.as_ref().unwrap_or(secret).expose(), self.suffix.as_bytes()];
        // Room for any step's result, since growing would leave a copy of the secret behind.
        let mut key = Zeroizing::new(Vec::with_capacity(pieces.map(<[u8]>::len).iter().sum::<usize>().max(64)));
        for piece in pieces {
            key.put(piece);
        }
        for (index, step) in steps.enumerate() {
            let step = step.as_ref();
            let digest = if self.arguments_swapped {
                self.derivation.step(index, step, &key)
            } else {
                self.derivation.step(index, &key, step)
            };
            on_step(&digest);
            key.clear();
            let encoding = if self.passed_by.contains(&index) { self.passed_as } else { Encoding::Raw };
            encoding.write(&digest, &mut *key);
        }
        key.into()
    }
}

/// An Azure account's key has 64 bytes, and a delegation key 32.
pub fn is_account_key(secret: &Secret) -> bool {
    decoded(secret).is_some_and(|key| key.expose().len() == 64)
}

/// The usual decoders skip whitespace around it.
fn decoded(secret: &Secret) -> Option<Secret> {
    hash::from_base64(secret.expose().trim_ascii()).map(Secret::new)
}
