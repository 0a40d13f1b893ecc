//! The AWS credentials and config files.

use std::collections::BTreeMap;
use std::path::Path;

use ini::{Ini, ParseOption};

use super::{KeyError, KeyOrigin, Keys, Secret};
use crate::text::bytes::lossy;
use crate::text::encoding;

/// Profiles by name.
#[derive(Default)]
pub struct Profiles(BTreeMap<String, BTreeMap<String, Secret>>);

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    /// Sections are `[default]` and `[profile NAME]`; others hold no profile.
    Config,
    Credentials,
}

/// Settings under which the keys come from a service or a program, which we never call.
const INDIRECT: [(&str, &str); 5] = [
    ("role_arn", "assumes a role"),
    ("sso_session", "signs in through SSO"),
    ("sso_start_url", "signs in through SSO"),
    ("login_session", "signs in through the console"),
    ("credential_process", "runs a program for its keys"),
];

impl Profiles {
    /// Adds a file's profiles, over those read before. A file that doesn't exist holds none.
    pub fn read(&mut self, path: &Path, kind: FileKind) -> Result<(), KeyError> {
        let unreadable = |cause: String| KeyError::Unreadable { path: path.display().to_string(), cause };
        let bytes = match encoding::read_file(path) {
            Ok(bytes) => Secret::new(bytes),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(()),
            Err(error) => return Err(unreadable(error.to_string())),
        };
        self.parse(bytes.expose(), kind)
            .map_err(|line| unreadable(format!("line {line} is not `[profile]` or `name = value`")))
    }

    /// Fails with the number of the line that can't be read. The line itself may hold a secret.
    pub fn parse(&mut self, bytes: &[u8], kind: FileKind) -> Result<(), usize> {
        let text = lossy(encoding::decode(bytes));
        // A title line would otherwise become part of the next line's key.
        let is_ini = |line: &str| line.starts_with('[') || line.contains(['=', ':']) && !line.ends_with(':');
        let lines = text.replace("\r\n", "\n");
        let lines = lines.split(['\n', '\r']).map(str::trim).map(|line| if is_ini(line) { line } else { "" });
        // As in the AWS CLI, quotes and backslashes are part of the value.
        let literal = ParseOption { enabled_quote: false, enabled_escape: false, ..ParseOption::default() };
        let file =
            Ini::load_from_str_opt(&lines.collect::<Vec<_>>().join("\n"), literal).map_err(|error| error.line)?;
        for (section, properties) in &file {
            if let Some(name) = section.and_then(|section| profile_name(section.trim(), kind)) {
                let settings = properties.iter().map(|(key, value)| (key.to_ascii_lowercase(), Secret::new(value)));
                self.0.entry(name.into()).or_default().extend(settings);
            }
        }
        Ok(())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn keys(&self, name: &str) -> Result<Keys, KeyError> {
        let same_letters = || self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        let (name, settings) = self.0.get_key_value(name).or_else(same_letters).ok_or_else(|| {
            let known = self.names().collect::<Vec<_>>().join(", ");
            KeyError::UnknownProfile { name: name.into(), known: if known.is_empty() { "none".into() } else { known } }
        })?;
        let setting = |key: &str| settings.get(key).filter(|value| !value.expose().is_empty());
        let text = |key| setting(key).map(|value| lossy(value.expose()));
        let secret = setting("aws_secret_access_key").cloned();
        // A role outranks the keys beside it, which only serve to assume it.
        let indirect =
            INDIRECT.iter().find(|(key, _)| setting(key).is_some() && (secret.is_none() || *key == "role_arn"));
        match (indirect, secret) {
            (Some((_, how)), _) => Err(KeyError::Indirect { name: name.clone(), how }),
            (None, None) => Err(KeyError::NoSecretInProfile(name.clone())),
            (None, secret) => Ok(Keys {
                access_key: text("aws_access_key_id").unwrap_or_default(),
                secret,
                token: text("aws_session_token").or_else(|| text("aws_security_token")),
                origin: KeyOrigin::Profile(name.clone()),
            }),
        }
    }
}

fn profile_name(section: &str, kind: FileKind) -> Option<&str> {
    match section.split_once(' ') {
        Some(("profile", name)) if kind == FileKind::Config => Some(name.trim().trim_matches(['"', '\''])),
        _ => (kind == FileKind::Credentials || section == "default").then_some(section),
    }
}
