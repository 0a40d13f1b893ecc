//! Where each vendor's tools keep their keys.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use super::{KeyError, KeyOrigin, Keys, Secret, read_if_there};
use crate::text::encoding;

/// A vendor, by the names of its variables. Of several for one value, the first that is set counts.
#[derive(Debug, Eq)]
pub struct Vendor {
    /// A vendor's products may each have variables of their own, under one name.
    pub name: &'static str,
    pub access_key: &'static str,
    pub secret: &'static str,
    pub tokens: &'static [&'static str],
    pub regions: &'static [&'static str],
    pub profiles: &'static [&'static str],
    pub file: Option<JsonFile>,
    /// The variable that holds the id and the secret in one text.
    pub connection_string: Option<&'static str>,
    /// Whose variables come next, before AWS's.
    pub fallback: Option<&'static Vendor>,
    /// For a vendor with no variables of its own: how its key ids start.
    pub id_start: Option<&'static str>,
}

/// A file of profiles, such as `{"default": {"access_key": …, "secret_key": …, "region": …}}`.
#[derive(Debug, PartialEq, Eq)]
pub struct JsonFile {
    pub path: &'static str,
    /// It names another path.
    pub variable: &'static str,
}

/// These two tell one from another, and signing compares vendors often.
impl PartialEq for Vendor {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.secret == other.secret
    }
}

impl Vendor {
    /// Its variables and files also serve where another vendor's are not set.
    pub const AWS: Self = Self {
        regions: &["AWS_REGION", "AWS_DEFAULT_REGION"],
        profiles: &["AWS_DEFAULT_PROFILE", "AWS_PROFILE"],
        ..Self::new("AWS", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", &["AWS_SECURITY_TOKEN", "AWS_SESSION_TOKEN"])
    };

    pub const fn new(
        name: &'static str,
        access_key: &'static str,
        secret: &'static str,
        tokens: &'static [&'static str],
    ) -> Self {
        let (regions, profiles) = (&[], &[]);
        let (file, connection_string, fallback, id_start) = (None, None, None, None);
        Self { name, access_key, secret, tokens, regions, profiles, file, connection_string, fallback, id_start }
    }

    /// This vendor, and those whose variables come after its own. AWS is not among those.
    pub fn chain(&'static self) -> impl Iterator<Item = &'static Self> {
        std::iter::successors(Some(self), |vendor| vendor.fallback)
    }

    pub fn has_variable(&self, name: &str) -> bool {
        [&[self.access_key, self.secret], self.tokens, self.regions, self.profiles].concat().contains(&name)
            || self.connection_string == Some(name)
            || self.file.as_ref().is_some_and(|file| file.variable == name)
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct JsonProfile {
    access_key: Option<String>,
    secret_key: Option<zeroize::Zeroizing<String>>,
    region: Option<String>,
    /// As osc-cli has it.
    region_name: Option<String>,
}

impl JsonProfile {
    /// By name. A file that doesn't exist holds none.
    pub fn read_all(path: &Path) -> Result<BTreeMap<String, Self>, KeyError> {
        let Some(bytes) = read_if_there(path)? else { return Ok(BTreeMap::new()) };
        // The parser's own message may quote the file.
        serde_json::from_slice(&encoding::decode(bytes.expose())).map_err(|error| {
            KeyError::unreadable(path, format!("it is not a JSON object of profiles: see line {}", error.line()))
        })
    }

    pub fn keys(&self, name: &str, file: &'static JsonFile) -> Result<Keys, KeyError> {
        let secret = self.secret_key.as_ref().filter(|secret| !secret.is_empty());
        let secret = secret.ok_or(KeyError::NoSecretInProfile { name: name.into(), setting: "secret_key" })?;
        Ok(Keys {
            access_key: self.access_key.clone().unwrap_or_default(),
            secret: Some(Secret::new(secret.as_str())),
            origin: KeyOrigin::VendorProfile { name: name.into(), path: file.path },
            ..Keys::default()
        })
    }

    pub fn region(self) -> Option<String> {
        self.region.or(self.region_name)
    }
}
