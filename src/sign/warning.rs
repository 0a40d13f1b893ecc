//! Why a request that could be signed may still be refused.

use super::chunking::Chunking;
use super::inference;
use super::setting::{Origin, Setting};
use super::settings::Settings;
use crate::keys::Keys;
use crate::recipe::scope::ScopePart;
use crate::request::Request;
use crate::request::stream::{MIN_CHUNK, Marker};
use crate::scheme::{self, Scheme};
use crate::text::bytes::lossy;
use crate::text::time::{self, Time};

/// How many seconds a clock may be off, by the strictest server.
pub const CLOCK_WINDOW: i64 = 300;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Warning {
    /// The request's own date, by how many seconds old it is. A date in the future is negative.
    StaleDate(i64),
    RegionDiffers {
        chosen: String,
        hosted: String,
    },
    /// A part of the scope that the request doesn't settle.
    Assumed {
        part: &'static str,
        value: String,
        origin: Origin,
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
    /// A request that was signed before is now signed with no body.
    BodyMayBeLost,
    /// What each side does.
    Disputed(&'static str),
    /// With the fields at fault.
    PolicyNotMet(String),
    PolicyExpired(Time),
    SmallChunks,
    /// The new seed breaks the chain in a body that couldn't be framed again.
    ChunksNotSigned,
    /// The host's own scheme. It isn't used, because a region and a service were set as for AWS.
    SchemeOutranked(Scheme),
    /// The host's account.
    AccountDiffers(String),
    BucketUnknown,
    HeaderNeeded(&'static str),
    LinkEnded(Time),
    KeysExpired(Time),
    KeysExpireFirst {
        expiry: Time,
        /// Until when the signature is meant to hold.
        end: Time,
    },
}

impl Warning {
    /// For keys that no longer hold, or won't when a signature ends.
    pub fn of_expiry(keys: &Keys, now: Time, end: Option<Time>) -> Option<Self> {
        let expiry = keys.expiry?;
        let before_end = || end.filter(|&end| expiry < end).map(|end| Self::KeysExpireFirst { expiry, end });
        (expiry <= now).then_some(Self::KeysExpired(expiry)).or_else(before_end)
    }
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
            Self::Assumed { part, value, origin: Origin::Guess } => {
                format!("the {part} `{value}` is a guess from the host's name: set it if it is another")
            }
            Self::Assumed { part, value, origin } => {
                let source = if *origin == Origin::Profile { "your profile" } else { origin.label() };
                format!("the {part} `{value}` is from {source}")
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
            Self::Disputed(summary) => format!("{summary}. Servers may differ on it"),
            Self::PolicyNotMet(names) => {
                format!("the form doesn't meet its policy, so a server will refuse it: see {names}")
            }
            Self::PolicyExpired(end) => {
                format!("the policy expired at {}, so a server would now refuse it", end.rfc3339())
            }
            Self::LinkEnded(end) => format!("the link keeps its own end, {}, which has passed: set its lifetime", end.rfc3339()),
            Self::KeysExpired(expiry) => {
                format!("the keys expired at {}, so a server would now refuse them: get new ones", expiry.rfc3339())
            }
            Self::KeysExpireFirst { expiry, end } => format!(
                "the keys expire at {}, so the signature stops working then, and not at {}",
                expiry.rfc3339(),
                end.rfc3339()
            ),
            Self::SmallChunks => format!("AWS refuses a chunk of under {MIN_CHUNK} bytes, except the last"),
            Self::ChunksNotSigned => "only the seed is signed, and each chunk's signature must follow from it".into(),
            Self::SchemeOutranked(own) => format!(
                "with this service set, the request is signed as for AWS. The host's own scheme is {own}: set the scheme to use it"
            ),
            Self::AccountDiffers(account) => format!("the host is the account `{account}`, and the keys are another's"),
            Self::BucketUnknown => {
                "the host names no bucket, so the path must start with it. If the host is a bucket's own domain, set the bucket".into()
            }
            Self::HeaderNeeded(name) => format!("the request has no {name} header, which the server wants: add it"),
            Self::BodyMayBeLost => "the text shows no body and no length, so an empty body is signed".into(),
            Self::MalformedHost => "the Host header is not a host and a port, and is signed as it is".into(),
            Self::TokenVariableUnfilled => {
                "the request has a variable for the session token and the keys have no token, so none is sent".into()
            }
        })
    }
}

/// The warnings that follow from the inputs alone.
pub(super) fn check(
    request: &Request,
    settings: &Settings,
    chunking: Option<&Chunking>,
    keys: &Keys,
    now: Time,
    warnings: &mut Vec<Warning>,
) {
    if let Some(time) = settings.time.filter(|time| time.origin == Origin::Request) {
        let lifetime = settings.lifetime().map_or(CLOCK_WINDOW, i64::from);
        let age = now.seconds_after(time.value);
        if age > lifetime || age < -CLOCK_WINDOW {
            warnings.push(Warning::StaleDate(age));
        }
    }
    if let Some(region) = settings.region.as_ref().filter(|region| region.origin == Origin::Chosen) {
        let host = lossy(request.host()).to_ascii_lowercase();
        if let Some(hosted) = scheme::host_facts(&host).region.filter(|hosted| hosted.rules_out(&region.value)) {
            warnings.push(Warning::RegionDiffers { chosen: region.value.clone(), hosted: hosted.value.into() });
        }
    }
    if settings.region.is_some() && settings.service.as_ref().is_some_and(|service| service.origin == Origin::Chosen) {
        let host = lossy(request.host()).to_ascii_lowercase();
        let own = inference::hosted(request, &scheme::host_facts(&host));
        let is_inferred = matches!(settings.scheme.origin, Origin::Host | Origin::Default);
        let is_meant =
            settings.service.as_ref().is_some_and(|service| settings.rules().services.contains(&&*service.value));
        let outranked = own.filter(|own| is_inferred && !is_meant && own.rules().gives_way_to(settings.rules()));
        warnings.extend(outranked.map(Warning::SchemeOutranked));
    }
    if let Some(account) =
        settings.account.as_ref().filter(|own| !keys.access_key.is_empty() && **own != keys.access_key)
    {
        warnings.push(Warning::AccountDiffers(account.clone()));
    }
    if !settings.rules().has_aws_habits && settings.custom_domain(request).is_some() {
        warnings.push(Warning::BucketUnknown);
    }
    let absent = settings.rules().needed_headers.iter().filter(|name| request.header(name).is_none());
    warnings.extend(absent.map(|name| Warning::HeaderNeeded(name)));
    if request.has_malformed_host() {
        warnings.push(Warning::MalformedHost);
    }
    if let Some((dispute, _)) = settings.dispute(request) {
        warnings.push(Warning::Disputed(dispute.summary));
    }
    let actual = request.body.len();
    match (chunking, request.declared_length()) {
        (Some(chunking), _) if chunking.has_small_chunks() => warnings.push(Warning::SmallChunks),
        (None, Some(declared)) if declared != actual && actual > 0 => {
            warnings.push(Warning::LengthDiffers { declared, actual })
        }
        (None, _) if Marker::of(request).is_some_and(Marker::is_signed) => warnings.push(Warning::ChunksNotSigned),
        _ => {}
    }
    check_keys_and_scope(settings, keys, warnings);
}

pub(super) fn check_keys_and_scope(settings: &Settings, keys: &Keys, warnings: &mut Vec<Warning>) {
    if let Some(stray) = keys.secret.as_ref().and_then(|secret| secret.stray_characters()) {
        warnings.push(Warning::UntidySecret(stray));
    }
    // Last, since the screen shows only the first, and these are usually right.
    for (part, setting) in [(ScopePart::Region, &settings.region), (ScopePart::Service, &settings.service)] {
        if let Some(Setting { value, origin }) = setting
            && origin.is_fallback()
            && settings.rules().scope.contains(&part)
        {
            warnings.push(Warning::Assumed { part: part.name(), value: value.clone(), origin: *origin });
        }
    }
}
