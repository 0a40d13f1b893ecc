//! The signing key, derived from the secret by a chain of HMACs.

use std::ops::Range;

use zeroize::Zeroizing;

use super::encoding::Encoding;
use crate::keys::Secret;
use crate::text::hash::{self, Sha256Digest};

#[derive(Clone)]
pub struct KeyRecipe {
    /// Stands before the secret in the first key.
    pub prefix: &'static str,
    /// How a step's result is passed on, to the next step or to the signing.
    pub passed_as: Encoding,
    /// The steps that pass their results on so, from 0. The others pass raw bytes.
    pub passed_by: Range<usize>,
    /// Each step's text is the HMAC's key, and the key so far its message.
    pub arguments_swapped: bool,
}

impl KeyRecipe {
    pub const fn with_prefix(prefix: &'static str) -> Self {
        Self { prefix, passed_as: Encoding::Raw, passed_by: 0..0, arguments_swapped: false }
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
            let digest =
                if self.arguments_swapped { hash::hmac_sha256(step, &key) } else { hash::hmac_sha256(&key, step) };
            on_step(&digest);
            key.clear();
            let encoding = if self.passed_by.contains(&index) { self.passed_as } else { Encoding::Raw };
            encoding.write(&digest, &mut *key);
        }
        key.into()
    }
}
