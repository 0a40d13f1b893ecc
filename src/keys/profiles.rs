//! The profiles in the AWS credentials and config files, as botocore finds their keys.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::ini::{self, Section};
use super::{Found, KeyError, KeyOrigin, KeyWarning, Keys, Secret, read_if_there};
use crate::text::bytes::ByteSlice;

const ACCESS_KEY: &str = "aws_access_key_id";
const SECRET: &str = "aws_secret_access_key";
const TOKENS: [&str; 2] = ["aws_security_token", "aws_session_token"];

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Credentials,
    /// Sections are `[default]` and `[profile NAME]`; others hold no profile.
    Config,
}

/// The program that fetches a profile's keys.
#[derive(Clone)]
pub struct KeyProgram {
    pub profile: String,
    /// Without one, the AWS CLI is asked.
    pub credential_process: Option<String>,
    pub uses_sso: bool,
}

/// Where botocore gets keys that are in neither file.
struct Provider {
    /// Any of them in the profile turns it on.
    settings: &'static [&'static str],
    how: &'static str,
    /// The files whose keys it is tried before.
    outranks: &'static [FileKind],
}

const ROLE: Provider = Provider { settings: &["role_arn"], how: "assumes a role", outranks: BOTH_FILES };
/// With no account or role, it gives only a bearer token.
const SSO_SESSION: Provider =
    Provider { settings: &["sso_session", "sso_start_url"], how: "signs in through SSO", outranks: &[] };
const BOTH_FILES: &[FileKind] = &[FileKind::Credentials, FileKind::Config];
const PROVIDERS: [Provider; 4] = [
    Provider { settings: &["sso_account_id", "sso_role_name"], how: "signs in through SSO", outranks: BOTH_FILES },
    Provider { settings: &["login_session"], how: "signs in through the console", outranks: &[FileKind::Config] },
    Provider { settings: &["credential_process"], how: "runs a program for its keys", outranks: &[FileKind::Config] },
    SSO_SESSION,
];

#[derive(Default)]
pub struct Profiles {
    /// The first outranks the others.
    files: Vec<File>,
    /// The config file's `[services NAME]` sections.
    services: BTreeMap<String, Section>,
    warnings: Vec<KeyWarning>,
}

struct File {
    kind: FileKind,
    profiles: BTreeMap<String, Section>,
}

impl Profiles {
    /// Adds a file's profiles, below those read before. A file that doesn't exist holds none.
    pub fn read(&mut self, path: &Path, kind: FileKind) -> Result<(), KeyError> {
        read_if_there(path)?.map_or(Ok(()), |bytes| self.parse(path, bytes.expose(), kind))
    }

    pub fn parse(&mut self, path: &Path, bytes: &[u8], kind: FileKind) -> Result<(), KeyError> {
        let ini = ini::parse(bytes)
            .map_err(|line| KeyError::unreadable(path, format!("line {line} is not `[profile]` or `name = value`")))?;
        if let Some((line, flaw)) = ini.flaw {
            self.warnings.push(KeyWarning::RefusedFile { path: path.display().to_string(), line, flaw });
        }
        let as_services =
            |(title, section): &(String, Section)| Some((named_after("services", title)?.into(), section.clone()));
        self.services.extend(ini.sections.iter().filter(|_| kind == FileKind::Config).filter_map(as_services));
        let named = |(title, section): (String, _)| Some((profile_name(&title, kind)?.to_string(), section));
        self.files.push(File { kind, profiles: ini.sections.into_iter().filter_map(named).collect() });
        Ok(())
    }

    pub fn names(&self) -> Vec<String> {
        let names: BTreeSet<_> = self.files.iter().flat_map(|file| file.profiles.keys()).collect();
        names.into_iter().cloned().collect()
    }

    pub fn keys(&self, name: &str) -> Result<Found, KeyError> {
        let exact = self.exact_keys(name);
        if !matches!(exact, Err(KeyError::UnknownProfile { .. } | KeyError::NoSecretInProfile { .. })) {
            return exact;
        }
        // botocore would find no keys at all, so a near miss can't be the wrong ones.
        let is_near = |title: &str| title.trim().trim_start_matches("profile ").eq_ignore_ascii_case(name);
        let near = self.names().into_iter().filter(|title| title != name && is_near(title));
        let with_warning = |title: String| {
            let mut found = self.exact_keys(&title).ok()?;
            found.warnings.push(KeyWarning::Misspelt { title, name: name.into() });
            Some(Ok(found))
        };
        near.into_iter().find_map(with_warning).unwrap_or(exact)
    }

    /// `None` if botocore would take the profile's keys from a file.
    pub fn key_program(&self, name: &str) -> Option<KeyProgram> {
        let is_fetched = match self.exact_keys(name) {
            Ok(found) => found.warnings.iter().any(KeyWarning::is_outranked),
            Err(error) => matches!(error, KeyError::Indirect { .. }),
        };
        // Beside a role, the program's keys would only serve to assume it.
        let own = self.setting(name, "credential_process").filter(|_| !self.is_on(name, &ROLE));
        let uses_sso = self.is_on(name, &SSO_SESSION);
        is_fetched.then(|| KeyProgram { profile: name.into(), credential_process: own.map(String::from), uses_sso })
    }

    /// A setting that is nested under the profile's `s3 =`.
    pub fn s3_setting(&self, profile: &str, name: &str) -> Option<&str> {
        nested(self.setting(profile, "s3")?, name)
    }

    /// S3's in the profile's `services` section, else the profile's own for all services.
    pub fn s3_endpoint(&self, profile: &str) -> Option<&str> {
        let for_s3 = || nested(value(self.services.get(self.setting(profile, "services")?)?, "s3")?, "endpoint_url");
        for_s3().or_else(|| self.setting(profile, "endpoint_url"))
    }

    pub fn region(&self, name: &str) -> Option<&str> {
        self.setting(name, "region").filter(|region| !region.contains('\n'))
    }

    /// The key id, the secret and the token all come from one file: the first that has a key id.
    fn exact_keys(&self, name: &str) -> Result<Found, KeyError> {
        let sections = || self.files.iter().filter_map(|file| Some((file.kind, file.profiles.get(name)?)));
        if sections().next().is_none() {
            return Err(KeyError::unknown_profile(name, &self.names()));
        }
        let is_on = |provider: &&Provider| self.is_on(name, provider);
        let indirect = |provider: &Provider| KeyError::Indirect { name: name.into(), how: provider.how };
        // The keys beside a role only serve to assume it.
        if is_on(&&ROLE) {
            return Err(indirect(&ROLE));
        }
        let with = |setting| sections().find(|(_, section)| value(section, setting).is_some());
        let no_secret = || KeyError::NoSecretInProfile { name: name.into(), setting: SECRET };
        let Some((kind, section)) = with(ACCESS_KEY).or_else(|| with(SECRET)) else {
            return Err(PROVIDERS.iter().find(is_on).map_or_else(no_secret, indirect));
        };

        let mut warnings = self.warnings.clone();
        if let Some(provider) = PROVIDERS.iter().filter(is_on).find(|provider| provider.outranks.contains(&kind)) {
            warnings.push(KeyWarning::Outranked { name: name.into(), how: provider.how });
        }
        let token = TOKENS.into_iter().find(|token| section.contains_key(*token));
        let used = [ACCESS_KEY, SECRET].into_iter().chain(token).map(|setting| (setting, value(section, setting)));
        for (setting, text) in used.chain([("region", self.region(name))]) {
            let text = text.unwrap_or_default();
            if text.contains('\n') {
                return Err(KeyError::IndentedLine { name: name.into(), setting });
            }
            if text.split_whitespace().skip(1).any(|word| word.starts_with(['#', ';']) || word.starts_with("//")) {
                warnings.push(KeyWarning::Comment { name: name.into(), setting });
            }
        }
        let keys = Keys {
            access_key: value(section, ACCESS_KEY).unwrap_or_default().into(),
            secret: Some(Secret::new(value(section, SECRET).ok_or_else(no_secret)?)),
            token: token.and_then(|token| value(section, token)).map(String::from),
            origin: KeyOrigin::Profile(name.into()),
            ..Keys::default()
        };
        Ok(Found { keys, warnings })
    }

    fn is_on(&self, profile: &str, provider: &Provider) -> bool {
        provider.settings.iter().any(|setting| self.setting(profile, setting).is_some())
    }

    /// Any setting but the keys can come from either file.
    pub fn setting(&self, profile: &str, name: &str) -> Option<&str> {
        self.files.iter().find_map(|file| value(file.profiles.get(profile)?, name))
    }
}

/// Whether a text has a setting by which a profile's keys are fetched.
pub fn names_provider(text: &[u8]) -> bool {
    let settings = || PROVIDERS.iter().chain([&ROLE]).flat_map(|provider| provider.settings);
    let mut names = text.lines().filter_map(|line| Some(line.split_once_str("=")?.0.trim_ascii()));
    names.any(|name| settings().any(|setting| setting.as_bytes() == name))
}

fn value<'a>(section: &'a Section, name: &str) -> Option<&'a str> {
    section.get(name).map(|value| value.as_str()).filter(|value| !value.is_empty())
}

/// One of the indented `name = value` lines that make up a setting.
fn nested<'a>(lines: &'a str, name: &str) -> Option<&'a str> {
    let mut pairs = lines.lines().filter_map(|line| line.split_once('='));
    pairs.rfind(|(own, _)| own.trim() == name).map(|(_, value)| value.trim()).filter(|value| !value.is_empty())
}

fn profile_name(title: &str, kind: FileKind) -> Option<&str> {
    if kind == FileKind::Credentials || title.trim().eq_ignore_ascii_case("default") {
        return Some(title);
    }
    named_after("profile", title)
}

/// The name in a title such as `profile "my work"`.
fn named_after<'a>(word: &str, title: &'a str) -> Option<&'a str> {
    let (_, name) = title.strip_prefix(word)?.split_once([' ', '\t'])?;
    let name = name.trim();
    let unquoted = |quote| name.strip_prefix(quote)?.strip_suffix(quote);
    unquoted('"').or(unquoted('\'')).or(Some(name))
}
