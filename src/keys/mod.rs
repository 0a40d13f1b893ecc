//! Keys, and where they come from.

mod error;
mod ini;
mod last_derived;
pub mod pasted;
pub mod profiles;
pub mod rsa;
mod secret;
mod sources;
mod vendor;

use std::path::Path;

pub use error::{KeyError, KeyWarning};
use last_derived::LastDerived;
pub use profiles::KeyProgram;
pub use secret::Secret;
pub use sources::Sources;
pub use vendor::{JsonFile, Vendor};

use crate::text::bytes::pattern;
use crate::text::encoding;
use crate::text::time::Time;

/// An access key with its secret, and perhaps a session token. Any of them can be absent.
#[derive(Clone, Default, PartialEq)]
pub struct Keys {
    pub(crate) access_key: String,
    pub(crate) secret: Option<Secret>,
    pub(crate) token: Option<String>,
    /// When temporary keys end, if their source says.
    pub(crate) expiry: Option<Time>,
    pub(crate) origin: KeyOrigin,
    pub(crate) last_derived: LastDerived,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum KeyOrigin {
    #[default]
    Typed,
    Pasted,
    Options,
    Environment,
    /// In the AWS files.
    Profile(String),
    VendorProfile {
        name: String,
        path: &'static str,
    },
    /// Published by a vendor, so nothing derived from them needs masking.
    Example,
}

/// Keys on this machine, and why an SDK may be using others.
#[derive(Clone, Default)]
pub struct Found {
    pub keys: Keys,
    pub warnings: Vec<KeyWarning>,
}

impl From<Keys> for Found {
    fn from(keys: Keys) -> Self {
        Self { keys, warnings: Vec::new() }
    }
}

fn read_if_there(path: &Path) -> Result<Option<Secret>, KeyError> {
    match encoding::read_file(path) {
        Ok(bytes) => Ok(Some(Secret::new(bytes))),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(KeyError::unreadable(path, error)),
    }
}

impl KeyOrigin {
    pub fn is_profile(&self) -> bool {
        matches!(self, Self::Profile(_) | Self::VendorProfile { .. })
    }
}

impl Keys {
    /// An access key id and its secret. For Azure, the id is the account's name. An RSA key in PEM serves as a secret.
    pub fn new(access_key: &str, secret: &str) -> Self {
        Self { access_key: access_key.into(), secret: Some(Secret::new(secret)), ..Self::default() }
    }

    /// With the session token that temporary keys need.
    #[must_use]
    pub fn with_token(self, token: &str) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// A whole pair replaces these keys. One part joins them, so that lines can be pasted one at a time.
    pub(crate) fn joined_by(&self, new: Self) -> Self {
        let is_pair = !new.access_key.is_empty() && new.secret.is_some();
        // An RSA key and a secret never share an id.
        let is_other_kind = new.secret.is_some() && self.secret.is_some() && new.is_rsa() != self.is_rsa();
        if is_pair || is_other_kind || self.origin == KeyOrigin::Example {
            return new;
        }
        Self {
            access_key: if new.access_key.is_empty() { self.access_key.clone() } else { new.access_key },
            secret: new.secret.or_else(|| self.secret.clone()),
            token: new.token.or_else(|| self.token.clone()),
            ..new
        }
    }

    /// Whether the secret stands where the key id belongs, and the other way round.
    pub(crate) fn look_swapped(&self) -> bool {
        let (id, secret) = (self.access_key.as_bytes(), self.secret.as_ref().map_or(&[][..], Secret::expose));
        // Huawei's, MinIO's and Ceph's; Garage's; R2's; and Backblaze's.
        let other_ids = || pattern!("^(?:[A-Z0-9]{20}|GK[0-9a-f]{24}|[0-9a-f]{32}|[0-9a-f]{25})$");
        let is_id = |text| pasted::is_key_id(text) || other_ids().is_match(text);
        id.len() >= 30
            && !secret.is_empty()
            && is_id(secret)
            && !is_id(id)
            && (id.len() > secret.len() || pasted::is_key_id(secret))
    }

    /// Whether the id could be a storage account's name.
    pub(crate) fn has_account_name(&self) -> bool {
        let is_plain = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit();
        !self.access_key.is_empty() && self.access_key.bytes().all(is_plain)
    }

    pub(crate) fn is_rsa(&self) -> bool {
        self.secret.as_ref().is_some_and(Secret::is_pem)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.access_key.is_empty() && self.secret.is_none()
    }
}

impl std::fmt::Debug for Keys {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Keys").field("origin", &self.origin).finish_non_exhaustive()
    }
}

impl std::fmt::Display for KeyOrigin {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Typed => write!(formatter, "typed"),
            Self::Pasted => write!(formatter, "pasted"),
            Self::Options => write!(formatter, "options"),
            Self::Environment => write!(formatter, "environment"),
            Self::Profile(name) => write!(formatter, "profile {name}"),
            Self::VendorProfile { name, path } => write!(formatter, "profile {name} in {path}"),
            Self::Example => write!(formatter, "example"),
        }
    }
}
