//! Why this machine's keys can't be used, or may not be the ones that an SDK uses.

use super::Vendor;

#[derive(Debug, Clone, thiserror::Error)]
pub enum KeyError {
    #[error("there is no profile `{name}` in the key files (they have: {known})")]
    UnknownProfile { name: String, known: String },
    #[error(
        "profile `{name}` {how}, and sigdebug fetches keys only for a profile that you name: give --profile {name}"
    )]
    Indirect { name: String, how: &'static str },
    #[error("profile `{name}` has no {setting}")]
    NoSecretInProfile { name: String, setting: &'static str },
    #[error("in profile `{name}`, the line after {setting} is indented, which makes it part of that value")]
    IndentedLine { name: String, setting: &'static str },
    #[error("{path}: {cause}")]
    Unreadable { path: String, cause: String },
    #[error("--secret-file: no such file. It takes the path of a file that holds the secret, and not the secret")]
    NoSecretFile,
}

impl KeyError {
    pub(super) fn unreadable(path: &std::path::Path, cause: impl ToString) -> Self {
        Self::Unreadable { path: path.display().to_string(), cause: cause.to_string() }
    }

    pub(super) fn unknown_profile(name: &str, known: &[String]) -> Self {
        Self::UnknownProfile {
            name: name.into(),
            known: if known.is_empty() { "none".into() } else { known.join(", ") },
        }
    }
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum KeyWarning {
    #[error(
        "profile `{name}` also {how}, and an AWS SDK would do that in place of using these keys. To fetch the \
         keys that it gets, give --profile {name}"
    )]
    Outranked { name: String, how: &'static str },
    #[error("the profile's stored keys are used, which an AWS SDK would pass over, since {0}")]
    NotFetched(String),
    #[error("an AWS SDK would refuse the program's output, which must be one JSON object with \"Version\": 1")]
    RefusedOutput,
    #[error("AWS_WEB_IDENTITY_TOKEN_FILE is set, so an AWS SDK would assume a role in place of using these keys")]
    WebIdentity,
    #[error(
        "{setting} in profile `{name}` seems to end in a comment. botocore takes that as part of the value, and so \
         does sigdebug: give the comment a line of its own"
    )]
    Comment { name: String, setting: &'static str },
    #[error("botocore would refuse {path}: line {line} {flaw}")]
    RefusedFile { path: String, line: usize, flaw: &'static str },
    #[error(
        "an AWS SDK would not take the section `[{title}]` for profile `{name}`: it must be spelled exactly, and only the config file has `profile ` in front"
    )]
    Misspelt { title: String, name: String },
    #[error("{taken} and {other} differ. As in botocore, {taken} is used, and other SDKs use {other}")]
    TwoVariables { taken: &'static str, other: &'static str },
    #[error("{access_key} is set without {secret}, so it is not used. An SDK may stop at that")]
    HalfExported { access_key: &'static str, secret: &'static str },
    #[error("the keys are from the environment, and {path} has others, which the vendor's own tools may use")]
    VendorFileHidden { path: &'static str },
    #[error("the request is for {}, and the keys are from {place}: {}", vendor.name, own_keys(vendor))]
    Borrowed { vendor: &'static Vendor, place: String },
}

impl KeyWarning {
    pub fn is_outranked(&self) -> bool {
        matches!(self, Self::Outranked { .. })
    }
}

fn own_keys(vendor: &Vendor) -> String {
    match vendor.id_start {
        Some(start) => format!("its own key ids start with {start}"),
        None => format!("set {} and {} to use others", vendor.access_key, vendor.secret),
    }
}
