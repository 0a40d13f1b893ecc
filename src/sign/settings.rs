//! What the user chose, and what follows for a request: each setting with its origin.

use super::authorization::{Carrier, ParsedAuthorization, v2_parameter};
use super::scheme::{Family, PathRules, PayloadRule, Rules, is_object_storage};
use super::{PathEncoding, Scheme, host};
use crate::keys::Vendor;
use crate::request::{Request, query};
use crate::text::hash::HashKind;
use crate::text::time::{Time, TimeError};

/// Overrides. Whatever is `None` is inferred from the request or follows from the scheme.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    pub scheme: Option<Scheme>,
    pub form: Option<Form>,
    pub region: Option<String>,
    pub service: Option<String>,
    pub time: Option<When>,
    pub signed_headers: Option<Vec<String>>,
    pub path_encoding: Option<PathEncoding>,
    pub normalize_path: Option<bool>,
    /// Add and sign the scheme's content-hash header.
    pub payload_header: Option<bool>,
    pub unsigned_payload: Option<bool>,
    /// Add the session token after signing.
    pub unsigned_token: Option<bool>,
    pub hash: Option<HashKind>,
    /// For `s3v2`: the bucket that the host names.
    pub bucket: Option<String>,
}

impl Options {
    /// With the scheme, time, scope and bucket of `fallback` wherever these set none.
    pub(crate) fn or(self, fallback: &Self) -> Self {
        Self {
            scheme: self.scheme.or(fallback.scheme),
            time: self.time.or(fallback.time),
            region: self.region.or_else(|| fallback.region.clone()),
            service: self.service.or_else(|| fallback.service.clone()),
            bucket: self.bucket.or_else(|| fallback.bucket.clone()),
            ..self
        }
    }
}

/// Where the signature goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// In a header; for Signature V2, among the parameters with a `Timestamp`.
    Header,
    /// In a URL that lasts this many seconds.
    Url(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum When {
    Now,
    At(Time),
}

impl std::str::FromStr for When {
    type Err = TimeError;

    fn from_str(text: &str) -> Result<Self, TimeError> {
        if text.trim().eq_ignore_ascii_case("now") { Ok(Self::Now) } else { text.parse().map(Self::At) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Chosen,
    Signature,
    Request,
    Host,
    Scheme,
    Clock,
    /// Taken from a pasted text, so that the two can be compared.
    Pasted,
    Default,
}

impl Origin {
    pub fn label(self) -> &'static str {
        match self {
            Self::Chosen => "set",
            Self::Signature => "signature",
            Self::Request => "request",
            Self::Host => "host",
            Self::Scheme => "scheme",
            Self::Clock => "now",
            Self::Pasted => "pasted",
            Self::Default => "default",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Setting<T> {
    pub value: T,
    pub origin: Origin,
}

fn from<T>(origin: Origin, value: Option<T>) -> Option<Setting<T>> {
    value.map(|value| Setting { value, origin })
}

fn chosen_or<T>(chosen: Option<T>, value: T) -> Setting<T> {
    from(Origin::Chosen, chosen).unwrap_or(Setting { value, origin: Origin::Scheme })
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub scheme: Setting<Scheme>,
    pub form: Setting<Form>,
    pub region: Option<Setting<String>>,
    pub service: Option<Setting<String>>,
    pub time: Setting<Time>,
    /// `None` signs every header that is safe to sign.
    pub signed_headers: Option<Setting<Vec<String>>>,
    pub path_encoding: Setting<PathEncoding>,
    pub normalize_path: Setting<bool>,
    pub payload_header: Setting<bool>,
    pub unsigned_payload: Setting<bool>,
    pub unsigned_token: Setting<bool>,
    pub hash: Setting<HashKind>,
    pub bucket: Option<Setting<String>>,
    pub vendor: Vendor,
}

pub const DEFAULT_EXPIRY: u32 = 3600;

impl Settings {
    pub fn resolve(
        request: &Request,
        authorization: Option<&ParsedAuthorization>,
        options: &Options,
        now: Time,
    ) -> Self {
        let host = request.host().to_ascii_lowercase();
        let host = host::facts(std::str::from_utf8(&host).unwrap_or_default());
        let scheme = scheme(request, authorization, options, host.scheme);
        let rules = scheme.value.rules();
        let scope = authorization.and_then(|authorization| authorization.scope.as_ref());
        let form = from(Origin::Chosen, options.form)
            .or_else(|| {
                from(
                    Origin::Signature,
                    authorization.and_then(|authorization| claimed_form(request, authorization, rules)),
                )
            })
            .unwrap_or(Setting { value: Form::Header, origin: Origin::Default });
        let time = match options.time {
            Some(When::At(time)) => from(Origin::Chosen, Some(time)),
            Some(When::Now) => None,
            None => from(Origin::Request, dated(request, rules)),
        };
        let named = |chosen: &Option<String>, claimed: Option<&str>, hosted: Option<&str>| {
            from(Origin::Chosen, chosen.clone())
                .or_else(|| from(Origin::Signature, claimed.map(String::from)))
                .or_else(|| from(Origin::Host, hosted.map(String::from)))
        };
        let is_url = form.value != Form::Header;
        let declares_payload = rules.payload == PayloadRule::Declared;
        let unsigned_payload = chosen_or(options.unsigned_payload, declares_payload && is_url);
        let method = || v2_parameter(request, "SignatureMethod");
        let named_hash = || {
            method().and_then(|name| [HashKind::Sha256, HashKind::Sha1].into_iter().find(|kind| kind.method() == name))
        };
        Self {
            region: named(&options.region, scope.map(|scope| scope.region()), host.region),
            service: named(&options.service, scope.map(|scope| scope.service()), host.service)
                .or_else(|| from(Origin::Scheme, rules.default_service.map(String::from))),
            time: time.unwrap_or(Setting { value: now, origin: Origin::Clock }),
            signed_headers: from(Origin::Chosen, options.signed_headers.clone()).or_else(|| {
                from(Origin::Signature, authorization.and_then(|authorization| authorization.signed_headers.clone()))
            }),
            path_encoding: chosen_or(options.path_encoding, rules.path.encoding),
            normalize_path: chosen_or(options.normalize_path, rules.path.normalize),
            // The server can only learn from the header that a payload is unsigned.
            payload_header: chosen_or(options.payload_header, !is_url && (declares_payload || unsigned_payload.value)),
            unsigned_token: chosen_or(options.unsigned_token, false),
            hash: (rules.family == Family::QueryV2)
                .then(|| from(Origin::Chosen, options.hash).or_else(|| from(Origin::Request, named_hash())))
                .flatten()
                .unwrap_or(chosen_or(None, rules.hash)),
            bucket: named(&options.bucket, None, host.bucket),
            vendor: host.vendor.filter(|_| rules.vendor == Vendor::Aws).unwrap_or(rules.vendor),
            unsigned_payload,
            scheme,
            form,
        }
    }

    /// The settings with which a request would be signed.
    pub fn of(request: &Request, options: &Options) -> Self {
        Self::resolve(request, ParsedAuthorization::of(request).and_then(Result::ok).as_ref(), options, Time::now())
    }

    pub fn rules(&self) -> &'static Rules {
        self.scheme.value.rules()
    }

    pub fn path_rules(&self) -> PathRules {
        PathRules { encoding: self.path_encoding.value, normalize: self.normalize_path.value, ..self.rules().path }
    }

    pub fn is_url(&self) -> bool {
        self.form.value != Form::Header
    }

    pub fn bucket(&self) -> Option<&str> {
        self.bucket.as_ref().map(|bucket| bucket.value.as_str())
    }
}

fn scheme(
    request: &Request,
    authorization: Option<&ParsedAuthorization>,
    options: &Options,
    hosted: Option<Scheme>,
) -> Setting<Scheme> {
    let claimed = authorization.map(|authorization| match (authorization.scheme, hosted) {
        // S3 applies its own rules even to a request that is scoped for another service.
        (Scheme::SigV4, Some(Scheme::S3)) => Scheme::S3,
        (scheme, _) => scheme,
    });
    let by_marks = || {
        let has_date = |scheme: &Scheme| request.header(scheme.rules().date_headers[0]).is_some();
        let is_v2 = || v2_parameter(request, "SignatureVersion").is_some_and(|version| version == "2");
        [Scheme::Huawei, Scheme::Osc4].into_iter().find(has_date).or_else(|| is_v2().then_some(Scheme::SigV2))
    };
    let fallback = if options.service.as_deref().is_some_and(is_object_storage) { Scheme::S3 } else { Scheme::SigV4 };
    from(Origin::Chosen, options.scheme)
        .or_else(|| from(Origin::Signature, claimed))
        .or_else(|| from(Origin::Request, by_marks()))
        .or_else(|| from(Origin::Host, hosted))
        .unwrap_or(Setting { value: fallback, origin: Origin::Default })
}

fn claimed_form(request: &Request, authorization: &ParsedAuthorization, rules: &Rules) -> Option<Form> {
    let expiry = || query::value(request.query(), "X-Amz-Expires")?.parse().ok();
    let has_urls = rules.longest_expiry.is_some() && rules.family != Family::QueryV2;
    match authorization.carrier {
        Carrier::Header => Some(Form::Header),
        Carrier::Parameters if authorization.scheme == Scheme::SigV2 => None,
        Carrier::Parameters => has_urls.then(|| Form::Url(expiry().unwrap_or(DEFAULT_EXPIRY))),
    }
}

/// The time that the request itself gives.
pub fn dated(request: &Request, rules: &Rules) -> Option<Time> {
    let parameter = match rules.family {
        Family::Canonical => query::value(request.query(), "X-Amz-Date"),
        Family::QueryV2 => v2_parameter(request, "Timestamp"),
        Family::S3V2 => request.header("x-amz-date").map(crate::text::bytes::lossy),
    };
    match parameter {
        Some(text) => text.parse().ok(),
        None => Time::from_bytes(rules.date_headers.iter().find_map(|name| request.header(name))?),
    }
}
