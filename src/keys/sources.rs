//! Finds keys and the region in the environment and the vendors' files.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use super::profiles::{FileKind, Profiles};
use super::vendor::JsonProfile;
use super::{Found, KeyError, KeyOrigin, KeyProgram, KeyWarning, Keys, Secret, Vendor, pasted};
use crate::request::s3_name::{AddressingStyle, S3Config};
use crate::text::bytes::{lossy, without_final_line_end};
use crate::text::encoding;

/// The places that keys can come from. The default holds none.
#[derive(Clone, Default)]
pub struct Sources {
    variables: HashMap<String, Secret>,
    vendors: &'static [&'static Vendor],
    home: Option<PathBuf>,
}

/// The region that this machine's tools use.
pub struct Region {
    pub name: String,
    /// `None` if it is a profile's.
    pub variable: Option<&'static str>,
}

impl Sources {
    pub fn of_this_process(vendors: &'static [&'static Vendor]) -> Self {
        let is_ours = |name: &str| name.starts_with("AWS_") || vendors.iter().any(|vendor| vendor.has_variable(name));
        let variables = std::env::vars_os()
            .filter_map(|(name, value)| Some((name.into_string().ok()?, value)))
            .filter(|(name, value)| is_ours(name) && !value.is_empty())
            .map(|(name, value)| (name, Secret::new(value.into_encoded_bytes())));
        Self { variables: variables.collect(), vendors, home: std::env::home_dir() }
    }

    /// The vendor's variables, else AWS's, else a profile in the vendor's file, else one in AWS's files.
    pub fn keys(&self, vendor: &'static Vendor) -> Result<Found, KeyError> {
        let in_vendors_file = self.default_vendor_keys(vendor);
        let mut exported = vendor.chain().chain([&Vendor::AWS]).map(|vendor| (vendor, self.variables_of(vendor)));
        if let Some((exporter, keys)) = exported.find(|(_, keys)| keys.secret.is_some()) {
            let mut found = Found::from(keys);
            if exporter.secret == Vendor::AWS.secret {
                found.warnings.extend(borrowed(vendor, &found.keys, "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"));
            }
            found.warnings.extend(self.disagreement(exporter.tokens));
            if let (Some(file), Ok(Some(hidden))) = (&vendor.file, in_vendors_file)
                && hidden.access_key != found.keys.access_key
            {
                found.warnings.push(KeyWarning::VendorFileHidden { path: file.path });
            }
            return Ok(found);
        }
        if let Some(keys) = in_vendors_file? {
            return Ok(keys.into());
        }
        let chosen = self.chosen_profile();
        let mut found = match self.profiles()?.keys(chosen.as_deref().unwrap_or("default")) {
            Err(KeyError::UnknownProfile { .. } | KeyError::NoSecretInProfile { .. }) if chosen.is_none() => {
                return Ok(self.variables_of(vendor).into());
            }
            found => found?,
        };
        found.warnings.extend(borrowed(vendor, &found.keys, &format!("AWS's {}", found.keys.origin)));
        found.warnings.extend(self.disagreement(Vendor::AWS.profiles));
        let Vendor { access_key, secret, .. } = Vendor::AWS;
        if self.variables.contains_key(access_key) {
            found.warnings.push(KeyWarning::HalfExported { access_key, secret });
        }
        if self.variables.contains_key("AWS_WEB_IDENTITY_TOKEN_FILE") {
            found.warnings.push(KeyWarning::WebIdentity);
        }
        Ok(found)
    }

    /// The profile of this name in the vendor's file, else in AWS's files, else in another vendor's.
    /// `fetched` is what its [`KeyProgram`] gave, which takes the place of AWS's files.
    pub fn profile(&self, vendor: &'static Vendor, name: &str, fetched: Option<&Found>) -> Result<Found, KeyError> {
        if let Some(found) = self.vendor_keys(vendor, name)?.map(Found::from).or_else(|| fetched.cloned()) {
            return Ok(found);
        }
        match self.profiles()?.keys(name) {
            Err(KeyError::UnknownProfile { .. }) => {
                let other = self.vendors.iter().find_map(|other| self.vendor_keys(other, name).transpose());
                Ok(other.unwrap_or(Err(KeyError::unknown_profile(name, &self.profile_names()?)))?.into())
            }
            found => found,
        }
    }

    /// A variable, else the profile that `keys` are from, else the chosen or the default profile.
    pub fn region(&self, vendor: &'static Vendor, keys: &Keys) -> Option<Region> {
        let exported = |vendor: &Vendor| {
            let (variable, name) = self.first_set(vendor.regions)?;
            Some(Region { name, variable: Some(variable) })
        };
        let of_profile = |name: &str| Region { name: name.into(), variable: None };
        let in_vendors_file = || {
            let name = match &keys.origin {
                KeyOrigin::VendorProfile { name, .. } => name.clone(),
                KeyOrigin::Profile(_) => return None,
                _ => self.first_set(vendor.profiles).map_or("default".into(), |(_, name)| name),
            };
            Some(of_profile(&self.vendor_profiles(vendor).ok()?.remove(&name)?.region()?))
        };
        let in_aws_files = || {
            let name = match &keys.origin {
                KeyOrigin::Profile(name) => name.clone(),
                _ => self.chosen_profile().unwrap_or_else(|| "default".into()),
            };
            self.profiles().ok()?.region(&name).map(of_profile)
        };
        exported(vendor).or_else(in_vendors_file).or_else(|| exported(&Vendor::AWS)).or_else(in_aws_files)
    }

    pub fn key_program(&self, profile: &str) -> Option<KeyProgram> {
        self.profiles().ok()?.key_program(profile)
    }

    /// What the AWS CLI would go by, under this profile or the chosen one.
    pub fn s3_config(&self, profile: Option<&str>) -> Result<S3Config, KeyError> {
        let profile = &profile.map(String::from).or_else(|| self.chosen_profile()).unwrap_or_else(|| "default".into());
        Ok(self.s3_config_in(&self.profiles()?, profile))
    }

    pub fn s3_config_in(&self, profiles: &Profiles, profile: &str) -> S3Config {
        let is_true = |text: &str| text.eq_ignore_ascii_case("true");
        // Each of these has a variable of the same name, which outranks it.
        let switch = |name: &str| {
            let exported = self.text(&format!("AWS_{}", name.to_ascii_uppercase()));
            exported.as_deref().or(profiles.setting(profile, name)).is_some_and(is_true)
        };
        let s3_switch = |name| profiles.s3_setting(profile, name).is_some_and(is_true);
        let exported = |variables| self.first_set(variables).map(|(_, value)| value);
        let endpoint = exported(&["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"]);
        S3Config {
            endpoint: endpoint
                .or(profiles.s3_endpoint(profile).map(String::from))
                .filter(|_| !switch("ignore_configured_endpoint_urls")),
            region: exported(Vendor::AWS.regions).or(profiles.region(profile).map(String::from)),
            style: match profiles.s3_setting(profile, "addressing_style") {
                Some("path") => AddressingStyle::Path,
                Some("virtual") => AddressingStyle::Virtual,
                _ => AddressingStyle::Auto,
            },
            uses_fips: switch("use_fips_endpoint"),
            uses_dualstack: s3_switch("use_dualstack_endpoint") || switch("use_dualstack_endpoint"),
            accelerates: s3_switch("use_accelerate_endpoint"),
        }
    }

    pub fn chosen_profile(&self) -> Option<String> {
        self.first_set(Vendor::AWS.profiles).map(|(_, name)| name)
    }

    pub fn profile_names(&self) -> Result<Vec<String>, KeyError> {
        let vendors =
            self.vendors.iter().flat_map(|vendor| self.vendor_profiles(vendor).unwrap_or_default().into_keys());
        let names: BTreeSet<_> = self.profiles()?.names().into_iter().chain(vendors).collect();
        Ok(names.into_iter().collect())
    }

    /// Every key pair in reach, since a client may have picked up the wrong one.
    pub fn all_keys(&self) -> Vec<Keys> {
        let exported = self.vendors.iter().map(|vendor| self.variables_of(vendor));
        let mut all: Vec<_> = exported.filter(|keys| keys.secret.is_some()).collect();
        let profiles = self.profiles().unwrap_or_default();
        all.extend(profiles.names().iter().filter_map(|name| Some(profiles.keys(name).ok()?.keys)));
        for vendor in self.vendors {
            let profiles = self.vendor_profiles(vendor).unwrap_or_default();
            all.extend(profiles.iter().filter_map(|(name, profile)| profile.keys(name, vendor.file.as_ref()?).ok()));
        }
        all
    }

    /// A file that holds the secret alone. Its one final line end belongs to the file.
    pub fn secret_file(path: &Path) -> Result<Secret, KeyError> {
        // What names no file may be the secret itself.
        let failure = |error| if path.exists() { KeyError::unreadable(path, error) } else { KeyError::NoSecretFile };
        let bytes = Secret::new(encoding::read_file(path).map_err(failure)?);
        match without_final_line_end(&encoding::decode(bytes.expose())) {
            [] => Err(KeyError::unreadable(path, "the secret file is empty")),
            secret => Ok(Secret::new(secret)),
        }
    }

    pub fn expand_home(&self, path: &str) -> PathBuf {
        let in_home = ["~/", "$HOME/", "${HOME}/"].iter().find_map(|home| path.strip_prefix(home));
        match (in_home, &self.home) {
            (Some(rest), Some(home)) => home.join(rest),
            _ => path.into(),
        }
    }

    fn text(&self, variable: &str) -> Option<String> {
        self.variables.get(variable).map(|value| lossy(value.expose()))
    }

    /// The first of these variables that is set, and its value.
    fn first_set(&self, variables: &[&'static str]) -> Option<(&'static str, String)> {
        variables.iter().find_map(|&variable| Some((variable, self.text(variable)?)))
    }

    fn disagreement(&self, variables: &[&'static str]) -> Option<KeyWarning> {
        let (taken, value) = self.first_set(variables)?;
        let other = variables.iter().find(|other| self.text(other).is_some_and(|text| text != value))?;
        Some(KeyWarning::TwoVariables { taken, other })
    }

    fn variables_of(&self, vendor: &Vendor) -> Keys {
        // People also put a whole connection string in the secret's variable.
        let holder = |own| if self.variables.contains_key(vendor.secret) { vendor.secret } else { own };
        let joined = vendor.connection_string.map(holder);
        if let Some(keys) = joined.and_then(|name| pasted::find_pair(self.variables.get(name)?.expose())) {
            return Keys { origin: KeyOrigin::Environment, ..keys };
        }
        let token = self.first_set(vendor.tokens).map(|(_, token)| token);
        // Beside keys with no token, the expiry is left over from earlier ones.
        let is_temporary = vendor.secret == Vendor::AWS.secret && token.is_some();
        Keys {
            access_key: self.text(vendor.access_key).unwrap_or_default(),
            secret: self.variables.get(vendor.secret).cloned(),
            token,
            expiry: self.text("AWS_CREDENTIAL_EXPIRATION").filter(|_| is_temporary).and_then(|text| text.parse().ok()),
            origin: KeyOrigin::Environment,
            ..Keys::default()
        }
    }

    fn path(&self, variable: &str, default: &str) -> PathBuf {
        self.expand_home(self.text(variable).as_deref().unwrap_or(default))
    }

    fn profiles(&self) -> Result<Profiles, KeyError> {
        let mut profiles = Profiles::default();
        profiles.read(&self.path("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials"), FileKind::Credentials)?;
        profiles.read(&self.path("AWS_CONFIG_FILE", "~/.aws/config"), FileKind::Config)?;
        Ok(profiles)
    }

    fn vendor_profiles(&self, vendor: &Vendor) -> Result<BTreeMap<String, JsonProfile>, KeyError> {
        let Some(file) = &vendor.file else { return Ok(BTreeMap::new()) };
        JsonProfile::read_all(&self.path(file.variable, file.path))
    }

    fn vendor_keys(&self, vendor: &'static Vendor, name: &str) -> Result<Option<Keys>, KeyError> {
        let profiles = self.vendor_profiles(vendor)?;
        profiles.get(name).zip(vendor.file.as_ref()).map(|(profile, file)| profile.keys(name, file)).transpose()
    }

    /// The profile that the vendor's variable names, else its default, unless an AWS profile has been chosen.
    fn default_vendor_keys(&self, vendor: &'static Vendor) -> Result<Option<Keys>, KeyError> {
        match self.first_set(vendor.profiles).filter(|_| vendor.file.is_some()) {
            Some((_, name)) => {
                let known: Vec<_> = self.vendor_profiles(vendor)?.into_keys().collect();
                self.vendor_keys(vendor, &name)?.ok_or(KeyError::unknown_profile(&name, &known)).map(Some)
            }
            None if self.chosen_profile().is_some() => Ok(None),
            None => match self.vendor_keys(vendor, "default") {
                // Such a profile signs in with a password.
                Err(KeyError::NoSecretInProfile { .. }) => Ok(None),
                keys => keys,
            },
        }
    }
}

/// The warning for keys that were found where AWS's are, and will go to this vendor.
fn borrowed(vendor: &'static Vendor, keys: &Keys, place: &str) -> Option<KeyWarning> {
    let is_own =
        vendor.id_start.map_or(vendor.secret == Vendor::AWS.secret, |start| keys.access_key.starts_with(start));
    (!is_own).then(|| KeyWarning::Borrowed { vendor, place: place.into() })
}
