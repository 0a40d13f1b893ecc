//! The settings in force for one request, each with its origin.

use super::authorization::ParsedAuthorization;
use super::error::SignError;
use super::options::{Form, Options, PathEncoding, When};
use super::setting::{Origin, Setting, chosen_or, from, from_host, switch};
use super::{inference, post};
use crate::keys::{Keys, Vendor};
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::{Carrier, Field};
use crate::recipe::key::is_account_key;
use crate::recipe::path::{Coding, PathRecipe, Start};
use crate::recipe::scope::{Scope, ScopePart};
use crate::request::Request;
use crate::request::stream::{self, Marker};
use crate::request::url::split_port;
use crate::scheme::{self, Dispute, Quirk, Rules, Scheme, SignedHeaders, Wrapper, WrapperRules};
use crate::text::bytes::{BString, ByteSlice, lossy};
use crate::text::checksum::Checksum;
use crate::text::time::{Time, TimeFormat};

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
    /// The signature's own periods, where the options leave its time and form alone: its own, and its key's.
    periods: Option<(String, String)>,
    pub path_encoding: Setting<PathEncoding>,
    pub normalize_path: Setting<bool>,
    pub payload_header: Setting<bool>,
    pub unsigned_payload: Setting<bool>,
    pub unsigned_token: Setting<bool>,
    pub algorithm: Setting<Algorithm>,
    /// As a request names it.
    pub algorithm_name: &'static str,
    pub bucket: Option<Setting<String>>,
    /// The one that the host names.
    pub account: Option<String>,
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
/// Of a signature in a header, under a scheme that signs a period.
const DEFAULT_PERIOD: u32 = 900;

impl Settings {
    /// The settings with which a request would be signed.
    pub fn of(request: &Request, options: &Options) -> Self {
        Self::resolve(request, ParsedAuthorization::readable(request).as_ref(), options)
    }

    pub fn resolve(request: &Request, authorization: Option<&ParsedAuthorization>, options: &Options) -> Self {
        let host = request.host().to_ascii_lowercase();
        let host = scheme::host_facts(host.to_str().unwrap_or_default());
        let scheme = inference::scheme(request, authorization, options, &host);
        let rules = scheme.value.rules().for_link(request);
        let wrapper = options.wrapper.map(Wrapper::rules);
        let form = from(Origin::Chosen, options.form.filter(|&form| form != Form::Header || rules.link.is_none()))
            .or_else(|| {
                let names = [rules.carrier.parameters()?.expiry_name(), rules.link?.policy];
                let has_end = names.into_iter().flatten().any(|name| request.param(name).is_some());
                from(if has_end { Origin::Request } else { Origin::Default }, Some(Form::Url(DEFAULT_EXPIRY)))
            })
            .or_else(|| from(Origin::Signature, inference::signed_form(request, authorization?, rules)))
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
        let is_foreign_host = host.is_foreign_to(rules);
        // This machine's region is only for the vendors whose tools keep one.
        let machines_region = options.default_region.clone().filter(|_| !rules.vendor.regions.is_empty());
        let service = named(&options.service, ScopePart::Service)
            .or_else(|| from(Origin::Token, wrapper.map(|wrapper| wrapper.services[0].into())))
            .or_else(|| host.service.filter(|_| !is_foreign_host).map(from_host))
            .or_else(|| from(Origin::Scheme, rules.default_service.map(String::from)))
            .or_else(|| from(Origin::Host, host.also_takes()?.rules().default_service.map(String::from)));
        let rules = rules.for_service(service.as_ref().map(|service| service.value.as_str()));
        let is_url = form.value != Form::Header;
        let quirk = service.as_ref().and_then(|service| rules.quirk(&service.value, &host, request.path()));
        let quirk = quirk.filter(|quirk| match quirk {
            Quirk::TokenUnsignedInUrl => is_url,
            Quirk::UnsignedPayload | Quirk::PayloadHeader | Quirk::NoPayloadHeader => !is_url,
            Quirk::EncodedSlashKept => true,
        });
        let has = |wanted: Quirk| (quirk == Some(wanted)).then_some(true);
        let unsigned_payload =
            switch(options.unsigned_payload, has(Quirk::UnsignedPayload), rules.payload.is_unsigned(is_url));
        let header_by_service = match quirk {
            Some(Quirk::PayloadHeader | Quirk::UnsignedPayload) => Some(true),
            Some(Quirk::NoPayloadHeader) if !unsigned_payload.value => Some(false),
            _ => None,
        };
        let path_encoding = if rules.path.coding == Coding::Twice { PathEncoding::Twice } else { PathEncoding::Once };
        let marker = Marker::of(request);
        let Setting { value: (algorithm_name, algorithm), origin: algorithm_origin } =
            inference::algorithm(request, authorization, options, rules);
        Self {
            region: named(&options.region, ScopePart::Region)
                .or_else(|| machines_region.clone().filter(|_| is_foreign_host && host.is_region_for_own_scheme))
                .or_else(|| host.region.map(from_host))
                .or_else(|| from(Origin::Scheme, rules.default_region.map(String::from)))
                .or(machines_region),
            region_set: rules.region_set.and_then(|name| {
                from(Origin::Chosen, options.region_set.clone())
                    .or_else(|| from(Origin::Request, request.header(name).map(lossy).or_else(|| request.param(name))))
                    .or_else(|| from(Origin::Host, host.region_set.map(String::from)))
            }),
            time: match options.time {
                Some(When::At(time)) => from(Origin::Chosen, Some(time)),
                Some(When::Now) => None,
                None => from(Origin::Request, inference::request_time(request, rules)),
            },
            signed_headers: from(Origin::Chosen, options.signed_headers.clone())
                .or_else(|| from(Origin::Signature, authorization?.signed_headers.clone())),
            periods: authorization
                .filter(|_| options.time.is_none() && options.form.is_none())
                .and_then(|sent| sent.period.clone().zip(sent.key_period.clone())),
            path_encoding: chosen_or(options.path_encoding, path_encoding),
            normalize_path: chosen_or(options.normalize_path, rules.path.normalize),
            // The server can only learn from the header that a payload is unsigned.
            payload_header: switch(
                options.payload_header,
                header_by_service,
                !is_url && (rules.payload.adds_header() || unsigned_payload.value),
            ),
            // Only a list of signed headers can leave a token out.
            unsigned_token: switch(
                options.unsigned_token.filter(|_| rules.signed_headers == SignedHeaders::All),
                has(Quirk::TokenUnsignedInUrl),
                false,
            ),
            algorithm: Setting { value: algorithm, origin: algorithm_origin },
            algorithm_name,
            bucket: from(Origin::Chosen, options.bucket.clone())
                .or_else(|| from(Origin::Host, host.bucket.map(String::from))),
            account: match rules.link {
                Some(link) => (link.target)(request).account,
                None => host.account.filter(|_| rules.path.start == Start::Account).map(String::from),
            },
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
            vendor: host.vendor.filter(|_| rules.is_aws()).unwrap_or(rules.vendor),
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

    /// Whether the link gives its own end, and no other lifetime is asked for.
    pub fn keeps_links_end(&self) -> bool {
        self.rules.link.is_some() && self.form.origin == Origin::Request
    }

    /// Takes the rules for a link whose terms have changed.
    pub(super) fn follow_link(&mut self, request: &Request) {
        self.rules = self.rules.for_link(request);
    }

    /// Takes the scheme's algorithm for this kind of key, if it has one.
    pub(super) fn follow_keys(&mut self, keys: &Keys) {
        let suits = |algorithm: Algorithm| keys.secret.is_none() || algorithm.is_rsa() == keys.is_rsa();
        if !suits(self.algorithm.value)
            && let Some(&(name, value)) = self.rules.algorithms.iter().find(|(_, algorithm)| suits(*algorithm))
        {
            (self.algorithm_name, self.algorithm) = (name, Setting { value, origin: Origin::Scheme });
        }
    }

    /// Why the keys are not of the kind that signs here, if they aren't.
    pub fn unsuited(&self, keys: &Keys) -> Option<SignError> {
        let (key, secret) = (&self.rules.key, keys.secret.as_ref());
        match (self.algorithm.value.is_rsa(), keys.is_rsa()) {
            (true, is_rsa) => (!is_rsa).then_some(SignError::NoRsaKey),
            (false, true) => Some(SignError::RsaKeyNotTaken(self.scheme.value)),
            _ if key.is_delegated && secret.is_none_or(is_account_key) => Some(SignError::NoDelegationKey),
            _ => secret.is_none().then_some(SignError::NoSecret),
        }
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

    /// The name of the parameter that holds the signature, if one does.
    pub fn signature_parameter(&self) -> Option<&'static str> {
        self.carrier().parameters()?.name_of(Field::Signature)
    }

    /// Whether the options for the path apply. A scheme that doesn't encode it has none.
    pub fn encodes_path(&self) -> bool {
        matches!(self.rules().path.coding, Coding::Once | Coding::Twice)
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
        let day = self.time.map(|time| self.rules.day(time.value));
        let value = |part: ScopePart| {
            let value = match part {
                ScopePart::Day => sent.and_then(|scope| scope.get(part)).or(day.as_deref()),
                ScopePart::Region => self.region.as_ref().map(|region| region.value.as_str()),
                ScopePart::Service => self.service.as_ref().map(|service| service.value.as_str()),
                ScopePart::Terminator(word) => return Ok(word),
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
        Some((dispute, (dispute.sdk_line)(request, self.rules, self.bucket())?))
    }

    /// How many seconds the signature holds for, where it says so.
    pub fn lifetime(&self) -> Option<u32> {
        match self.form.value {
            Form::Url(seconds) => Some(seconds),
            _ if self.rules.time_format != TimeFormat::Period => None,
            _ => self.periods.as_ref().map_or(Some(DEFAULT_PERIOD), |(own, _)| inference::length_of(own)),
        }
    }

    /// The time in the scheme's format.
    pub fn time_line(&self) -> Option<String> {
        let time = self.time?.value;
        Some(match (self.rules.time_format, self.sent_periods()) {
            (TimeFormat::Period, Some((own, _))) => own.clone(),
            (TimeFormat::Period, None) => time.period(self.lifetime().unwrap_or(DEFAULT_PERIOD)),
            (format, _) => time.written(format),
        })
    }

    /// The period that the key is derived for, under a scheme that has one.
    pub fn key_period(&self) -> Option<String> {
        if self.rules.time_format != TimeFormat::Period {
            return None;
        }
        self.sent_periods().map(|(_, keys)| keys.clone()).or_else(|| self.time_line())
    }

    fn sent_periods(&self) -> Option<&(String, String)> {
        self.periods.as_ref().filter(|_| self.time_origin() == Some(Origin::Request))
    }

    /// The host's name, if the bucket is signed and not known, and the host may be its own domain.
    pub fn custom_domain(&self, request: &Request) -> Option<String> {
        if self.rules.path.start != Start::Bucket || self.bucket.is_some() {
            return None;
        }
        let host = lossy(request.host()).to_ascii_lowercase();
        let name = split_port(&host).0;
        let is_domain = name.contains('.') && name.ends_with(|last: char| last.is_ascii_alphabetic());
        (is_domain && scheme::host_facts(&host).scheme.is_none()).then(|| name.into())
    }

    /// The name of the bucket or the account, if it stands before the signed path.
    pub fn path_owner<'a>(&'a self, access_key: &'a str) -> Option<&'a str> {
        match self.rules.path.start {
            Start::Nothing => None,
            Start::Bucket => self.bucket(),
            Start::Account => Some(access_key),
        }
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
