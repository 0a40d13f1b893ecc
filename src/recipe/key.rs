//! The signing key, derived from the secret by a chain of HMACs.

use std::ops::Range;

use zeroize::Zeroizing;

use super::ecdsa;
use super::encoding::Encoding;
use super::scope::Scope;
use crate::keys::Secret;
use crate::text::hash::{self, Sha256Digest};

#[derive(Clone)]
pub struct KeyRecipe {
    /// Stands before the secret in the first key.
    pub prefix: &'static str,
    pub derivation: Derivation,
    /// How a step's result is passed on, to the next step or to the signing.
    pub passed_as: Encoding,
    /// The steps that pass their results on so, from 0. The others pass raw bytes.
    pub passed_by: Range<usize>,
    /// Each step's text is the HMAC's key, and the key so far its message.
    pub arguments_swapped: bool,
}

/// What each step of the chain does.
#[derive(Clone, Copy, PartialEq)]
pub enum Derivation {
    /// It signs one part of the scope.
    Scope,
    /// There is one step. It makes an ECDSA key of the access key id, in the counter mode of NIST SP 800-108.
    PrivateKey { label: &'static str, first_counter: u8, adds_one: bool },
}

impl Derivation {
    fn step(self, key: &[u8], text: &[u8]) -> Sha256Digest {
        let Self::PrivateKey { label, first_counter, adds_one } = self else { return hash::hmac_sha256(key, text) };
        // About one key in four billion needs a second counter value.
        let private_key = (first_counter..=254).find_map(|counter| {
            let input = [&1_u32.to_be_bytes(), label.as_bytes(), &[0], text, &[counter], &256_u32.to_be_bytes()];
            let number = hash::hmac_sha256(key, &input.concat());
            ecdsa::successor(&number).map(|next| if adds_one { next } else { number })
        });
        private_key.unwrap_or_default()
    }
}

impl KeyRecipe {
    pub const fn with_prefix(prefix: &'static str) -> Self {
        Self {
            prefix,
            derivation: Derivation::Scope,
            passed_as: Encoding::Raw,
            passed_by: 0..0,
            arguments_swapped: false,
        }
    }

    pub fn makes_private_key(&self) -> bool {
        self.derivation != Derivation::Scope
    }

    /// What the chain signs.
    pub fn steps<'a>(&self, scope: Option<&'a Scope>, access_key: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        let (scope, access_key) = if self.makes_private_key() { (None, Some(access_key)) } else { (scope, None) };
        scope.into_iter().flat_map(Scope::values).map(|(_, value)| value).chain(access_key)
    }

    /// Signs each of the `steps` in turn, and shows each result to `on_step`. With no steps, the secret is the key.
    pub fn derive(
        &self,
        secret: &Secret,
        steps: impl Iterator<Item = impl AsRef<[u8]>>,
        mut on_step: impl FnMut(&Sha256Digest),
    ) -> Secret {
        // Room for any step's result, since growing would leave a copy of the secret behind.
        let mut key = Zeroizing::new(Vec::with_capacity((self.prefix.len() + secret.expose().len()).max(64)));
        key.extend_from_slice(self.prefix.as_bytes());
        key.extend_from_slice(secret.expose());
        for (index, step) in steps.enumerate() {
            let step = step.as_ref();
            let digest = if self.arguments_swapped {
                self.derivation.step(step, &key)
            } else {
                self.derivation.step(&key, step)
            };
            on_step(&digest);
            key.clear();
            let encoding = if self.passed_by.contains(&index) { self.passed_as } else { Encoding::Raw };
            encoding.write(&digest, &mut *key);
        }
        key.into()
    }
}
