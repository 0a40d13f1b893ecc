//! The settings in force for one request, each with its origin.

use super::authorization::ParsedAuthorization;
use super::error::SignError;
use super::options::{Form, Options, PathEncoding, When};
use super::post;
use crate::keys::Vendor;
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field};
use crate::recipe::path::{Coding, PathRecipe};
use crate::recipe::payload::PayloadRule;
use crate::recipe::scope::{Scope, ScopePart};
use crate::request::Request;
use crate::request::stream::{self, Marker};
use crate::scheme::{self, Basis, Dispute, Hosted, Quirk, Rules, Scheme, Wrapper, WrapperRules};
use crate::text::bytes::{BString, lossy};
use crate::text::checksum::Checksum;
use crate::text::time::Time;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Chosen,
    Signature,
    Request,
    Host,
    /// The host only looks like it.
    Guess,
    /// The host gives none, so it is from this variable.
    Variable(&'static str),
    /// The host gives none, so it is from the profile.
    Profile,
    Scheme,
    Service,
    /// The kind of token demands it.
    Token,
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
            Self::Guess => "guessed from the host",
            Self::Variable(name) => name,
            Self::Profile => "profile",
            Self::Scheme => "scheme",
            Self::Service => "service",
            Self::Token => "token",
            Self::Clock => "now",
            Self::Pasted => "pasted",
            Self::Default => "default",
        }
    }

    /// Whether it only stands in for a value that neither the user nor the request gives.
    pub fn is_fallback(self) -> bool {
        matches!(self, Self::Guess | Self::Variable(_) | Self::Profile)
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

fn from_host(hosted: Hosted) -> Setting<String> {
    Setting {
        value: hosted.value.into(),
        origin: if hosted.basis == Basis::Guess { Origin::Guess } else { Origin::Host },
    }
}

/// The user's choice, else the service's own rule, else the scheme's.
fn switch(chosen: Option<bool>, by_service: Option<bool>, by_scheme: bool) -> Setting<bool> {
    let by_scheme = Setting { value: by_scheme, origin: Origin::Scheme };
    from(Origin::Chosen, chosen).or(from(Origin::Service, by_service)).unwrap_or(by_scheme)
}

fn chosen_or<T>(chosen: Option<T>, value: T) -> Setting<T> {
    from(Origin::Chosen, chosen).unwrap_or(Setting { value, origin: Origin::Scheme })
}

#[derive(Clone)]
pub struct Settings {
    pub scheme: Setting<Scheme>,
    pub form: Setting<Form>,
    pub region: Option<Setting<String>>,
    pub region_set: Option<Setting<String>>,
    pub service: Option<Setting<String>>,
    /// `None` if neither the user nor the request gives one. Signing then takes the present.
    pub time: Option<Setting<Time>>,
    /// `None` signs every header that is safe to sign.
    pub signed_headers: Option<Setting<Vec<String>>>,
    pub path_encoding: Setting<PathEncoding>,
    pub normalize_path: Setting<bool>,
    pub payload_header: Setting<bool>,
    pub unsigned_payload: Setting<bool>,
    pub unsigned_token: Setting<bool>,
    /// With the name that the request gives it.
    pub algorithm: Setting<(&'static str, Algorithm)>,
    pub bucket: Option<Setting<String>>,
    pub chunk_size: Option<Setting<u32>>,
    pub trailer: Option<Setting<Checksum>>,
    /// The kind of token that the request is packed as.
    pub wrapper: Option<Wrapper>,
    pub cluster: Option<Setting<String>>,
    pub vendor: &'static Vendor,
    /// The service's own rule for this request.
    pub quirk: Option<Quirk>,
    rules: &'static Rules,
}

pub const DEFAULT_EXPIRY: u32 = 3600;
const TOKEN_EXPIRY: u32 = 900;

impl Settings {
    /// The settings with which a request would be signed.
    pub fn of(request: &Request, options: &Options) -> Self {
        Self::resolve(request, ParsedAuthorization::readable(request).as_ref(), options)
    }

    pub fn resolve(request: &Request, authorization: Option<&ParsedAuthorization>, options: &Options) -> Self {
        let host = request.host().to_ascii_lowercase();
        let host = scheme::host_facts(std::str::from_utf8(&host).unwrap_or_default());
        let scheme = infer_scheme(request, authorization, options, host.scheme);
        let rules = scheme.value.rules();
        let wrapper = options.wrapper.map(Wrapper::rules);
        let form = from(Origin::Chosen, options.form)
            .or_else(|| from(Origin::Signature, signed_form(request, authorization?, rules)))
            .or_else(|| {
                from(Origin::Token, wrapper.filter(|wrapper| wrapper.is_url()).map(|_| Form::Url(TOKEN_EXPIRY)))
            })
            .unwrap_or(Setting { value: Form::Header, origin: Origin::Default });
        let named = |chosen: &Option<String>, part: ScopePart| {
            let value = |scope: &Scope| scope.get(part).map(String::from);
            from(Origin::Chosen, chosen.clone())
                .or_else(|| from(Origin::Signature, value(authorization?.scope.as_ref()?)))
                .or_else(|| from(Origin::Request, value(&post::credential(request, rules)?.1?)))
        };
        let service = named(&options.service, ScopePart::Service)
            .or_else(|| from(Origin::Token, wrapper.map(|wrapper| wrapper.services[0].into())))
            .or_else(|| host.service.map(from_host))
            .or_else(|| from(Origin::Scheme, rules.default_service.map(String::from)));
        let rules = rules.for_service(service.as_ref().map(|service| service.value.as_str()));
        let is_url = form.value != Form::Header;
        let quirk = service.as_ref().and_then(|service| rules.quirk(&service.value, &host, request.path()));
        let quirk = quirk.filter(|quirk| match quirk {
            Quirk::TokenUnsignedInUrl => is_url,
            Quirk::UnsignedPayload | Quirk::PayloadHeader | Quirk::NoPayloadHeader => !is_url,
            Quirk::EncodedSlashKept => true,
        });
        let has = |wanted: Quirk| (quirk == Some(wanted)).then_some(true);
        let declares_payload = rules.payload == PayloadRule::Declared;
        let unsigned_payload =
            switch(options.unsigned_payload, has(Quirk::UnsignedPayload), declares_payload && is_url);
        let header_by_service = match quirk {
            Some(Quirk::PayloadHeader | Quirk::UnsignedPayload) => Some(true),
            Some(Quirk::NoPayloadHeader) if !unsigned_payload.value => Some(false),
            _ => None,
        };
        let path_encoding = if rules.path.coding == Coding::Twice { PathEncoding::Twice } else { PathEncoding::Once };
        let marker = Marker::of(request);
        Self {
            region: named(&options.region, ScopePart::Region)
                .or_else(|| host.region.map(from_host))
                .or_else(|| options.default_region.clone()),
            region_set: rules.region_set.and_then(|name| {
                from(Origin::Chosen, options.region_set.clone())
                    .or_else(|| from(Origin::Request, request.header(name).map(lossy).or_else(|| request.param(name))))
                    .or_else(|| from(Origin::Host, host.region_set.map(String::from)))
            }),
            time: match options.time {
                Some(When::At(time)) => from(Origin::Chosen, Some(time)),
                Some(When::Now) => None,
                None => from(Origin::Request, request_time(request, rules)),
            },
            signed_headers: from(Origin::Chosen, options.signed_headers.clone())
                .or_else(|| from(Origin::Signature, authorization?.signed_headers.clone())),
            path_encoding: chosen_or(options.path_encoding, path_encoding),
            normalize_path: chosen_or(options.normalize_path, rules.path.normalize),
            // The server can only learn from the header that a payload is unsigned.
            payload_header: switch(
                options.payload_header,
                header_by_service,
                !is_url && (declares_payload || unsigned_payload.value),
            ),
            // Only a list of signed headers can leave a token out.
            unsigned_token: switch(
                options.unsigned_token.filter(|_| rules.has(Label::Names)),
                has(Quirk::TokenUnsignedInUrl),
                false,
            ),
            algorithm: infer_algorithm(request, options, rules),
            bucket: from(Origin::Chosen, options.bucket.clone())
                .or_else(|| from(Origin::Host, host.bucket.map(String::from))),
            chunk_size: from(Origin::Chosen, options.chunk_size).or_else(|| {
                let size = marker.and_then(|_| stream::first_chunk_size(request.body.bytes()))?;
                // The only chunk of data may be of any size, or missing.
                from(Origin::Request, u32::try_from(size.max(1)).ok())
            }),
            trailer: from(Origin::Chosen, options.trailer).or_else(|| {
                from(
                    Origin::Request,
                    marker.filter(|marker| marker.has_trailer()).and(stream::announced_checksum(request)),
                )
            }),
            wrapper: options.wrapper,
            cluster: wrapper.and_then(|wrapper| wrapper.cluster_header).and_then(|name| {
                // A kubeconfig calls a cluster by its ARN, which ends in the name.
                from(
                    Origin::Chosen,
                    options.cluster.as_ref().and_then(|given| given.rsplit(":cluster/").next()).map(String::from),
                )
                .or_else(|| from(Origin::Request, request.header(name).map(lossy)))
            }),
            vendor: host.vendor.filter(|_| *rules.vendor == Vendor::AWS).unwrap_or(rules.vendor),
            service,
            quirk,
            unsigned_payload,
            scheme,
            form,
            rules,
        }
    }

    pub fn rules(&self) -> &'static Rules {
        self.rules
    }

    pub fn wrapper_rules(&self) -> Option<&'static WrapperRules> {
        self.wrapper.map(Wrapper::rules)
    }

    pub fn cluster_header(&self) -> Option<&'static str> {
        self.wrapper_rules()?.cluster_header
    }

    pub fn is_url(&self) -> bool {
        self.form.value != Form::Header
    }

    pub fn carrier(&self) -> &'static Carrier {
        match self.rules().presigned {
            Some(presigned) if self.is_url() => presigned.carrier,
            _ => self.rules().carrier,
        }
    }

    /// Whether the options for the path apply. A scheme that signs it as it is sent has none.
    pub fn encodes_path(&self) -> bool {
        self.rules().path.coding != Coding::AsSent
    }

    /// The scheme's recipe, as the options change it.
    pub fn path_recipe(&self) -> PathRecipe {
        let mut recipe = self.rules().path;
        recipe.keeps_encoded_slash = self.quirk == Some(Quirk::EncodedSlashKept);
        if self.encodes_path() {
            recipe.normalize = self.normalize_path.value;
            recipe.coding = if self.path_encoding.value == PathEncoding::Twice { Coding::Twice } else { Coding::Once };
        }
        recipe
    }

    /// `None` if the scheme has no scope. The day is that of `sent`, if it is given.
    pub fn scope(&self, sent: Option<&Scope>) -> Result<Option<Scope>, SignError> {
        if self.rules().scope.is_empty() {
            return Ok(None);
        }
        let day = self.time.map(|time| time.value.day());
        let value = |part: ScopePart| {
            let value = match part {
                ScopePart::Day => sent.and_then(|scope| scope.get(part)).or(day.as_deref()),
                ScopePart::Region => self.region.as_ref().map(|region| region.value.as_str()),
                ScopePart::Service => self.service.as_ref().map(|service| service.value.as_str()),
                ScopePart::Terminator(word) => Some(word),
            };
            let value = value.ok_or(SignError::Unknown(part.name()))?;
            let is_unfit = value.bytes().any(|byte| byte == b'/' || byte.is_ascii_control());
            if is_unfit { Err(SignError::BadScope(part.name())) } else { Ok(value) }
        };
        Scope::build(self.rules().scope, value).map(Some)
    }

    /// The scheme's dispute and the SDK's line, if it bears on this request.
    pub fn dispute(&self, request: &Request) -> Option<(&'static Dispute, BString)> {
        let dispute = self.rules().dispute.as_ref()?;
        Some((dispute, (dispute.sdk_line)(request, self.bucket())?))
    }

    pub fn time_origin(&self) -> Option<Origin> {
        self.time.map(|time| time.origin)
    }

    pub fn listed_headers(&self) -> &[String] {
        self.signed_headers.as_ref().map_or(&[], |names| &names.value)
    }

    pub fn bucket(&self) -> Option<&str> {
        self.bucket.as_ref().map(|bucket| bucket.value.as_str())
    }
}

fn infer_scheme(
    request: &Request,
    authorization: Option<&ParsedAuthorization>,
    options: &Options,
    hosted: Option<Scheme>,
) -> Setting<Scheme> {
    // S3 applies its own rules even to a request that is scoped for another service.
    let signed = authorization.map(|authorization| {
        let overrides =
            |hosted: &Scheme| !hosted.rules().services.is_empty() && hosted.shares_algorithm(authorization.scheme);
        hosted.filter(overrides).unwrap_or(authorization.scheme)
    });
    // A service that the user names outranks the host, and picks among the schemes that share an algorithm.
    let service = options.service.as_deref();
    let has_variant = hosted.is_some_and(|hosted| hosted.rules().variant.is_some());
    let by_service =
        Some(Scheme::DEFAULT.for_service(service)).filter(|&scheme| scheme != Scheme::DEFAULT && !has_variant);
    let refined = |scheme: Option<Scheme>| scheme.map(|scheme| scheme.for_service(service));
    from(Origin::Chosen, options.scheme)
        .or_else(|| from(Origin::Signature, refined(signed)))
        .or_else(|| from(Origin::Token, options.wrapper.map(|_| Scheme::DEFAULT)))
        .or_else(|| from(Origin::Request, post::scheme_of(request.body.multipart()?)))
        .or_else(|| from(Origin::Request, Scheme::all().find(|scheme| is_marked(request, scheme.rules()))))
        .or_else(|| from(Origin::Service, by_service.filter(|&scheme| Some(scheme) != hosted)))
        .or_else(|| from(Origin::Host, refined(hosted)))
        .unwrap_or(Setting { value: Scheme::DEFAULT, origin: Origin::Default })
}

/// Whether an unsigned request has a date header, a region set or a fixed parameter that is this scheme's own.
fn is_marked(request: &Request, rules: &Rules) -> bool {
    let has_own_date = |name| !Scheme::DEFAULT.rules().date_headers.contains(&name) && request.header(name).is_some();
    let has_fixed = |&(name, field): &(&str, Field)| matches!(field, Field::Fixed(value) if request.param(name).as_deref() == Some(value));
    rules.added_date_header.is_some_and(has_own_date)
        || rules.region_set.is_some_and(|name| request.header(name).is_some())
        || rules.carrier.parameters().is_some_and(|carrier| carrier.fields.iter().any(has_fixed))
}

fn infer_algorithm(request: &Request, options: &Options, rules: &Rules) -> Setting<(&'static str, Algorithm)> {
    let default = chosen_or(None, rules.algorithms[0]);
    if rules.algorithms.len() == 1 {
        return default;
    }
    let chosen = rules.algorithms.iter().find(|(_, algorithm)| Some(*algorithm) == options.hash.map(Algorithm::Hmac));
    let named = || rules.algorithm(&request.param(rules.carrier.parameters()?.name_of(Field::Algorithm)?)?);
    from(Origin::Chosen, chosen.copied()).or_else(|| from(Origin::Request, named())).unwrap_or(default)
}

/// The form that a request's signature has, if it carries over to these rules.
fn signed_form(request: &Request, authorization: &ParsedAuthorization, rules: &Rules) -> Option<Form> {
    let Some(parameters) = authorization.carrier.parameters() else { return Some(Form::Header) };
    // Where every signature is among the parameters, one that is there need not be presigned.
    let is_presigned = |rules: &Rules| rules.presigned.is_some() && rules.carrier.parameters().is_none();
    let lifetime = || request.param(parameters.name_of(Field::Lifetime)?)?.parse().ok();
    (is_presigned(authorization.scheme.rules()) && is_presigned(rules))
        .then(|| Form::Url(lifetime().unwrap_or(DEFAULT_EXPIRY)))
}

/// The time that the request itself gives.
pub fn request_time(request: &Request, rules: &Rules) -> Option<Time> {
    let in_form = || post::time_field(rules).and_then(|name| request.body.multipart()?.value(name)).map(lossy);
    match rules.parameter_carriers().find_map(|carrier| carrier.value(request, carrier.time_name()?)).or_else(in_form) {
        Some(text) => text.parse().ok(),
        None => Time::from_bytes(rules.date_headers.iter().find_map(|name| request.header(name))?),
    }
}
