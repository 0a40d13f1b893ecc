//! Which keys a case uses: those that were named or supplied, or else this machine's.

use std::sync::Arc;

use super::Case;
use crate::keys::{Found, KeyError, KeyOrigin, KeyWarning, Keys, Sources, Vendor};
use crate::request::gaps::Spot;
use crate::sign::{Origin, Setting};

/// How firmly the keys were chosen. Keys that come with a request replace any but named ones.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum KeyRank {
    /// No one chose them, so they follow the request's vendor.
    #[default]
    Found,
    /// Typed, pasted, or part of a text.
    Supplied,
    /// Given by an option, or by the library's caller.
    Named,
}

impl Case {
    pub(crate) fn set_keys(&mut self, keys: Keys, rank: KeyRank) {
        (self.keys, self.key_rank, self.key_error) = (keys, rank, None);
        self.key_warnings.clear();
    }

    /// `fetched` is what the profile's program gave, if a front end has run it.
    pub(crate) fn use_profile(&mut self, name: &str, fetched: Option<&Found>, rank: KeyRank) -> Result<(), KeyError> {
        let vendor = self.vendor();
        let Found { keys, warnings } = self.sources().profile(vendor, name, fetched)?;
        self.set_keys(keys, rank);
        (self.key_warnings, self.profile) = (warnings, Some(name.into()));
        self.find_region(vendor);
        Ok(())
    }

    /// For a profile whose program failed: it may also have keys in a file. Returns whether it does.
    pub(crate) fn use_stored_profile(&mut self, name: &str, failure: &str, rank: KeyRank) -> bool {
        let has_keys = self.use_profile(name, None, rank).is_ok();
        for warning in self.key_warnings.iter_mut().filter(|warning| has_keys && warning.is_outranked()) {
            *warning = KeyWarning::NotFetched(failure.into());
        }
        has_keys
    }

    /// Keys that no one chose give way to this machine's keys for the request's vendor. So does the default region.
    pub(crate) fn find_keys(&mut self) {
        let Some(sources) = self.sources.clone() else { return };
        let vendor = self.vendor();
        if self.key_rank == KeyRank::Found {
            self.take_found_keys(sources.keys(vendor));
        }
        self.find_region(vendor);
    }

    fn take_found_keys(&mut self, found: Result<Found, KeyError>) {
        let error = found.as_ref().err().cloned();
        let Found { keys, mut warnings } = found.unwrap_or_default();
        let is_id_hidden = self.request.as_ref().is_some_and(|request| request.gaps.has(&Spot::KeyId));
        let id = self.authorization().map(|sent| sent.access_key).filter(|_| !is_id_hidden);
        // Keys that the request names are its own, wherever they are kept.
        if id.as_ref().or(self.server.access_key.as_ref()) == Some(&keys.access_key) {
            warnings.retain(|warning| !matches!(warning, KeyWarning::Borrowed { .. }));
        }
        let keeps_example = self.keys.origin == KeyOrigin::Example
            && keys.secret.is_none()
            && id.as_ref().is_none_or(|id| *id == self.keys.access_key);
        if !keeps_example {
            let id_alone = id.filter(|_| keys.is_empty()).map(|access_key| Keys { access_key, ..keys.clone() });
            (self.keys, self.key_error, self.key_warnings) = (id_alone.unwrap_or(keys), error, warnings);
        }
    }

    fn find_region(&mut self, vendor: &'static Vendor) {
        let region = self.sources.as_ref().and_then(|sources| sources.region(vendor, &self.keys));
        self.default_region = region.map(|region| Setting {
            value: region.name,
            origin: region.variable.map_or(Origin::Profile, Origin::Variable),
        });
    }

    /// What the user should be told of the keys on this machine.
    pub(crate) fn key_messages(&self) -> impl Iterator<Item = String> {
        // No variable or profile holds an RSA key, so what is wrong with those doesn't matter.
        let is_rsa = self.authorization().is_some_and(|sent| sent.is_rsa());
        let error = self.key_error.iter().map(ToString::to_string);
        error.chain(self.key_warnings.iter().map(ToString::to_string)).filter(move |_| !is_rsa)
    }

    /// Whether the profile that was found has a program for its keys.
    pub(crate) fn has_keys_to_fetch(&self) -> bool {
        matches!(self.key_error, Some(KeyError::Indirect { .. }))
            || self.key_warnings.iter().any(KeyWarning::is_outranked)
    }

    pub(crate) fn sources(&self) -> Arc<Sources> {
        self.sources.clone().unwrap_or_default()
    }
}
