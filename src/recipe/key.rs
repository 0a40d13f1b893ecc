//! The signing key, derived from the secret by a chain of HMACs.

use zeroize::Zeroizing;

use super::encoding::Encoding;
use crate::keys::Secret;
use crate::text::hash::{self, Sha256Digest};

#[derive(Clone, Copy)]
pub struct KeyRecipe {
    /// Stands before the secret in the first key.
    pub prefix: &'static str,
    /// How each step's result is passed to the next step.
    pub between: Encoding,
    /// How the last step's result is used to sign.
    pub at_end: Encoding,
    /// Each step's text is the HMAC's key, and the key so far its message.
    pub arguments_swapped: bool,
}

impl KeyRecipe {
    pub const fn with_prefix(prefix: &'static str) -> Self {
        Self { prefix, between: Encoding::Raw, at_end: Encoding::Raw, arguments_swapped: false }
    }

    /// Signs each of the `steps` in turn, and shows each result to `on_step`. With no steps, the secret is the key.
    pub fn derive<'a>(
        &self,
        secret: &Secret,
        steps: impl Iterator<Item = &'a str>,
        mut on_step: impl FnMut(&Sha256Digest),
    ) -> Secret {
        // Room for any step's result, since growing would leave a copy of the secret behind.
        let mut key = Zeroizing::new(Vec::with_capacity((self.prefix.len() + secret.expose().len()).max(64)));
        key.extend_from_slice(self.prefix.as_bytes());
        key.extend_from_slice(secret.expose());
        let mut steps = steps.map(str::as_bytes).peekable();
        while let Some(step) = steps.next() {
            let digest =
                if self.arguments_swapped { hash::hmac_sha256(step, &key) } else { hash::hmac_sha256(&key, step) };
            on_step(&digest);
            key.clear();
            let encoding = if steps.peek().is_some() { self.between } else { self.at_end };
            encoding.write(&digest, &mut *key);
        }
        key.into()
    }
}
