//! Why a request that could be signed may still be refused.

use super::options::Form;
use super::settings::{Origin, Settings};
use crate::keys::Keys;
use crate::request::Request;
use crate::scheme;
use crate::text::bytes::lossy;
use crate::text::time::{self, Time};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Warning {
    /// The request's own date, by how many seconds old it is. A date in the future is negative.
    StaleDate(i64),
    RegionDiffers {
        chosen: String,
        hosted: String,
    },
    /// What the secret holds that no real one does.
    UntidySecret(&'static str),
    LengthDiffers {
        declared: u64,
        actual: u64,
    },
    DeclaredHashWrong,
    /// The new signature is in a header, so the headers alone don't make the request right.
    OldSignatureRemovedFromUrl,
    OldSignatureInForm,
    TokenVariableUnfilled,
    MalformedHost,
}

impl std::fmt::Display for Warning {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&match self {
            Self::StaleDate(age) => format!(
                "the request's date is {} {}, so a server would now refuse it: set the time to now",
                time::span(*age),
                if *age > 0 { "old" } else { "ahead" }
            ),
            Self::RegionDiffers { chosen, hosted } => {
                format!("the region is set to {chosen}, but the host is in {hosted}")
            }
            Self::UntidySecret(stray) => format!("the secret holds {stray}, and is used as it is"),
            Self::LengthDiffers { declared, actual } => {
                format!("Content-Length says {declared} bytes, but the body has {actual}")
            }
            Self::DeclaredHashWrong => {
                "the content-hash header is not the body's hash, so a server will refuse this body".into()
            }
            Self::OldSignatureRemovedFromUrl => {
                "the URL's old signature was taken out: send the URL without its signing parameters".into()
            }
            Self::OldSignatureInForm => "the form still holds an old signature: take its parameters out".into(),
            Self::MalformedHost => "the Host header is not a host and a port, and is signed as it is".into(),
            Self::TokenVariableUnfilled => {
                "the request has a variable for the session token and the keys have no token, so none is sent".into()
            }
        })
    }
}

/// The warnings that follow from the inputs alone.
pub(super) fn check(request: &Request, settings: &Settings, keys: &Keys, now: Time, warnings: &mut Vec<Warning>) {
    const CLOCK_WINDOW: i64 = 300;
    if let Some(time) = settings.time.filter(|time| time.origin == Origin::Request) {
        let lifetime = if let Form::Url(seconds) = settings.form.value { seconds.into() } else { CLOCK_WINDOW };
        let age = now.seconds_after(time.value);
        if age > lifetime || age < -CLOCK_WINDOW {
            warnings.push(Warning::StaleDate(age));
        }
    }
    if let Some(region) = settings.region.as_ref().filter(|region| region.origin == Origin::Chosen) {
        let host = lossy(request.host()).to_ascii_lowercase();
        if let Some(hosted) = scheme::host_facts(&host).region
            && host.contains(hosted)
            && hosted != region.value
        {
            warnings.push(Warning::RegionDiffers { chosen: region.value.clone(), hosted: hosted.into() });
        }
    }
    if let Some(stray) = keys.secret.as_ref().and_then(|secret| secret.stray_characters()) {
        warnings.push(Warning::UntidySecret(stray));
    }
    if request.has_malformed_host() {
        warnings.push(Warning::MalformedHost);
    }
    let actual = request.body.len();
    if let Some(declared) = request.declared_length().filter(|&declared| declared != actual && actual > 0) {
        warnings.push(Warning::LengthDiffers { declared, actual });
    }
}
