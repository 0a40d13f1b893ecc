//! Correct signing only. It is pure: time and keys are parameters, and every stage comes back as data.

pub mod authorization;
pub mod canonical;
pub mod host;
pub mod query_v2;
pub mod s3_v2;
pub mod scheme;
mod settings;
pub mod stage;
mod trace;
pub mod v4;

use std::borrow::Cow;
use std::sync::LazyLock;

use bstr::Finder;

use authorization::{AuthorizationError, Carrier, ParsedAuthorization};
pub use scheme::{Family, PathEncoding, Scheme};
pub use settings::{DEFAULT_EXPIRY, Form, Options, Origin, Setting, Settings, When, dated};
pub use trace::{Changes, Input, Purpose, Text, Trace};

use crate::keys::Keys;
use crate::request::query::{self, Param};
use crate::request::{Request, RequestError};
use crate::text::bytes::{BString, lossy};
use crate::text::hash::{self, Signer};
use crate::text::time::{self, Time};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SignError {
    #[error("there is no secret key")]
    NoSecret,
    #[error("there is no access key id")]
    NoAccessKey,
    #[error("the {0} holds a line end or another control character")]
    ControlCharacter(&'static str),
    #[error("cannot infer the {0} from the host")]
    Unknown(&'static str),
    #[error("the {0} can't hold a slash or a control character")]
    BadScope(&'static str),
    #[error("the request has no readable {0}, so its time is unknown")]
    NoDate(&'static str),
    #[error("the input does not include the body, and the signature covers it")]
    NoBody,
    #[error("`{0}` is to be signed, but the request has no such header")]
    AbsentHeader(String),
    #[error("{0} has no presigned URLs")]
    NoUrls(Scheme),
    #[error("a URL for this scheme lasts from 1 to {0} seconds")]
    BadExpiry(u32),
    #[error("{0} has no content-hash header, so its payload is always signed")]
    NoPayloadHeader(Scheme),
    #[error(transparent)]
    Claim(#[from] AuthorizationError),
    #[error(transparent)]
    Request(#[from] RequestError),
}

/// Signs a request, in place of any signature that it has. `now` is used if nothing else gives the time.
pub fn sign(request: &Request, keys: &Keys, options: &Options, now: Time) -> Trace {
    let authorization = ParsedAuthorization::of(request).and_then(Result::ok);
    let mut trace = Trace::new(Purpose::Sign, Settings::resolve(request, authorization.as_ref(), options, now));
    let token = token(request, authorization.as_ref(), keys, &trace.settings);
    let job =
        Job { request, authorization: authorization.as_ref(), keys, options, token, is_url: trace.settings.is_url() };
    trace.error = job.sign(&mut trace).err();
    warn(&job, &mut trace, now);
    trace
}

/// Computes what a server would for a signed request: by its own scope, time and signed headers.
pub fn verify(
    request: &Request,
    authorization: &ParsedAuthorization,
    keys: &Keys,
    options: &Options,
    now: Time,
) -> Trace {
    let options = &Options { form: None, time: options.time.filter(|&time| time != When::Now), ..options.clone() };
    let mut trace = Trace::new(Purpose::Verify, Settings::resolve(request, Some(authorization), options, now));
    let job = Job {
        request,
        authorization: Some(authorization),
        keys,
        options,
        token: None,
        is_url: trace.settings.is_url(),
    };
    let verify = match trace.settings.rules().family {
        Family::Canonical => v4::verify,
        Family::QueryV2 => query_v2::verify,
        Family::S3V2 => s3_v2::verify,
    };
    trace.error = verify(&job, &mut trace).err();
    trace
}

/// A parameter that signing adds: its name, its value, and the input behind it.
type Added = (&'static str, String, Input);

/// The inputs of one signing.
pub struct Job<'a> {
    request: &'a Request,
    authorization: Option<&'a ParsedAuthorization>,
    keys: &'a Keys,
    options: &'a Options,
    token: Option<Cow<'a, str>>,
    is_url: bool,
}

impl Job<'_> {
    fn sign(&self, trace: &mut Trace) -> Result<(), SignError> {
        let (scheme, rules) = (trace.settings.scheme.value, trace.settings.rules());
        if let Form::Url(expiry) = trace.settings.form.value {
            let longest = rules.longest_expiry.ok_or(SignError::NoUrls(scheme))?;
            if !(1..=longest).contains(&expiry) {
                return Err(SignError::BadExpiry(longest));
            }
        }
        for (name, text) in [("access key id", Some(&*self.keys.access_key)), ("session token", self.token.as_deref())]
        {
            if text.is_some_and(|text| text.bytes().fold(false, |found, byte| found | byte.is_ascii_control())) {
                return Err(SignError::ControlCharacter(name));
            }
        }
        self.drop_old_signature(trace);
        match rules.family {
            Family::Canonical => v4::sign(self, trace),
            Family::QueryV2 => query_v2::sign(self, trace),
            Family::S3V2 => s3_v2::sign(self, trace),
        }
    }

    /// Header and query signing never go together, and neither do two schemes.
    fn drop_old_signature(&self, trace: &mut Trace) {
        let (rules, changes) = (trace.settings.rules(), &mut trace.changes);
        if self.request.header("authorization").is_some() {
            changes.dropped_headers.push("Authorization");
        }
        if self.is_url {
            changes.dropped_headers.extend(rules.token_header.into_iter().chain(["X-Amz-Date"]));
        }
        if let Some(authorization) = self.authorization {
            let old = authorization.scheme.rules();
            if authorization.carrier == Carrier::Header {
                changes.dropped_headers.extend(old.token_header);
                if old.algorithm != rules.algorithm || self.is_url {
                    changes
                        .dropped_headers
                        .extend(old.date_headers.first().copied().into_iter().chain(old.payload_header));
                }
            }
            changes.query = Some(self.query_with(&[]));
        }
    }

    fn is_old_signature(&self, param: &Param) -> bool {
        let was_v4_url = self.authorization.is_some() || self.is_url;
        let old_names: &[&str] = match self.authorization {
            Some(ParsedAuthorization { carrier: Carrier::Parameters, scheme: Scheme::SigV2, .. }) => {
                &query_v2::PARAMETERS
            }
            Some(ParsedAuthorization { carrier: Carrier::Parameters, scheme: Scheme::S3V2, .. }) => &s3_v2::PARAMETERS,
            _ => &[],
        };
        was_v4_url && param.is_any(&v4::PARAMETERS) || param.is_any(old_names)
    }

    /// The request's own parameters, each with its position.
    fn own_query(&self) -> impl Iterator<Item = (usize, Param<'_>)> {
        query::params(self.request.query()).enumerate().filter(|(_, param)| !self.is_old_signature(param))
    }

    fn query_with(&self, added: &[Added]) -> BString {
        let mut query = query::without(self.request.query(), |param| self.is_old_signature(param));
        for (name, value, _) in added {
            query::append(&mut query, name, value);
        }
        query
    }

    fn access_key(&self) -> Result<&str, SignError> {
        let claimed = self.authorization.map(|authorization| authorization.access_key.as_str());
        let missing = if self.keys.secret.is_some() { SignError::NoAccessKey } else { SignError::NoSecret };
        [Some(self.keys.access_key.as_str()), claimed].into_iter().flatten().find(|id| !id.is_empty()).ok_or(missing)
    }

    fn secret(&self) -> Result<&[u8], SignError> {
        self.keys.secret.as_ref().map(|secret| secret.expose()).ok_or(SignError::NoSecret)
    }

    /// The last stages of both V2 schemes: the secret itself signs, and the result is base64.
    fn sign_with_secret(&self, trace: &mut Trace, text: Text) -> Result<String, SignError> {
        let text = trace.string_to_sign.insert(text);
        let signature = Signer::new(trace.settings.hash.value, self.secret()?).sign(&text.bytes);
        Ok(trace.signature.insert(hash::to_base64(signature)).clone())
    }
}

pub const TOKEN_HEADERS: [&str; 2] = ["X-Amz-Security-Token", "X-Security-Token"];
pub const TOKEN_PARAMETERS: [&str; 3] = [v4::TOKEN_PARAMETER, s3_v2::TOKEN_PARAMETER, "SecurityToken"];

/// The session token that a request carries.
pub fn carried_token(request: &Request) -> Option<String> {
    let in_header = TOKEN_HEADERS.iter().find_map(|name| request.header(name)).map(lossy);
    // Most requests carry none, and one scan shows that.
    static TOKEN: LazyLock<Finder> = LazyLock::new(|| Finder::new("oken"));
    in_header.or_else(|| {
        (TOKEN.find(request.query()).is_some() || request.is_form()).then_some(())?;
        query_v2::params(request)
            .find(|param| param.is_any(&TOKEN_PARAMETERS))
            .map(|param| lossy(param.decoded_value()))
    })
}

/// The keys' token; else the request's own, unless that belongs to another key.
fn token<'a>(
    request: &Request,
    authorization: Option<&ParsedAuthorization>,
    keys: &'a Keys,
    settings: &Settings,
) -> Option<Cow<'a, str>> {
    let rules = settings.rules();
    if rules.token_header.is_none() && rules.family == Family::Canonical {
        return None;
    }
    let is_same_key = authorization
        .is_none_or(|authorization| keys.access_key.is_empty() || keys.access_key == authorization.access_key);
    keys.token.as_deref().map(Cow::Borrowed).or_else(|| is_same_key.then(|| carried_token(request))?.map(Cow::Owned))
}

fn warn(job: &Job, trace: &mut Trace, now: Time) {
    const CLOCK_WINDOW: i64 = 300;
    let (time, body) = (trace.settings.time, &job.request.body);
    let lifetime = match trace.settings.form.value {
        Form::Url(expiry) => expiry.into(),
        Form::Header => CLOCK_WINDOW,
    };
    let age = now.seconds_after(time.value);
    if time.origin == Origin::Request && (age > lifetime || age < -CLOCK_WINDOW) {
        let (gap, direction) = (time::span(age), if age > 0 { "old" } else { "ahead" });
        trace.warnings.push(format!(
            "the request's date is {gap} {direction}, so a server would now refuse it: set the time to now"
        ));
    }
    if let Some(region) = trace.settings.region.as_ref().filter(|region| region.origin == Origin::Chosen) {
        let host = lossy(job.request.host()).to_ascii_lowercase();
        if let Some(hosted) =
            host::facts(&host).region.filter(|hosted| host.contains(hosted) && *hosted != region.value)
        {
            trace.warnings.push(format!("the region is set to {}, but the host is in {hosted}", region.value));
        }
    }
    if let Some(stray) = job.keys.secret.as_ref().and_then(|secret| secret.stray_characters()) {
        trace.warnings.push(format!("the secret holds {stray}, and is used as it is"));
    }
    if let Some(declared) = job.request.declared_length().filter(|&declared| declared != body.len() && !body.is_empty())
    {
        trace.warnings.push(format!("Content-Length says {declared} bytes, but the body has {}", body.len()));
    }
}
