//! Remembers the last signing key, since a client signs many requests for one day, region and service.

use std::sync::{Mutex, MutexGuard, PoisonError};

use zeroize::Zeroizing;

use super::Secret;
use crate::text::hash::Digest;

#[derive(Default)]
pub struct LastDerived(Mutex<Derived>);

#[derive(Default)]
pub struct Derived {
    secret: Secret,
    inputs: Vec<String>,
    /// The result of each step.
    pub steps: Zeroizing<Vec<Digest>>,
    pub key: Secret,
}

impl LastDerived {
    /// `inputs` are all that the key depends on, beside the secret. Only if any is new is `derive` called, which adds
    /// the steps and returns the key.
    pub fn get_or<'a>(
        &self,
        secret: &Secret,
        inputs: impl Iterator<Item = &'a str> + Clone,
        derive: impl FnOnce(&mut Vec<Digest>) -> Secret,
    ) -> MutexGuard<'_, Derived> {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if last.secret != *secret || !last.inputs.iter().eq(inputs.clone()) {
            let mut steps = Zeroizing::new(Vec::with_capacity(4));
            let key = derive(&mut steps);
            *last = Derived { secret: secret.clone(), inputs: inputs.map(String::from).collect(), steps, key };
        }
        last
    }
}

/// A copy of some keys may get another secret, so it starts with nothing from this one.
impl Clone for LastDerived {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// It makes no difference between keys.
impl PartialEq for LastDerived {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
