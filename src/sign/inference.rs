//! What a request and the options say of the scheme, the algorithm, the form and the time.

use super::authorization::ParsedAuthorization;
use super::options::{Form, Options};
use super::post;
use super::setting::{Origin, Setting, chosen_or, from};
use super::settings::DEFAULT_EXPIRY;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::carrier::Field;
use crate::request::Request;
use crate::scheme::{HostFacts, Rules, Scheme};
use crate::text::bytes::lossy;
use crate::text::time::{Time, TimeFormat};

pub fn scheme(
    request: &Request,
    authorization: Option<&ParsedAuthorization>,
    options: &Options,
    host: &HostFacts,
) -> Setting<Scheme> {
    // S3 applies its own rules even to a request that is scoped for another service.
    let signed = authorization.map(|authorization| {
        let overrides =
            |hosted: &Scheme| !hosted.rules().services.is_empty() && hosted.shares_algorithm(authorization.scheme);
        host.also_takes().or(host.scheme).filter(overrides).unwrap_or(authorization.scheme)
    });
    let is_outranked = |scheme: Scheme| is_outranked(scheme.rules(), options, host);
    let is_meant_link = |scheme: &Scheme| {
        let rules = scheme.rules();
        let is_own_host = host.scheme.is_none_or(|own| own.rules().vendor == rules.vendor);
        let presigns = matches!(options.form, Some(Form::Url(_)));
        is_own_host && rules.link.is_some_and(|link| (link.is_meant)(request, presigns)) && !is_outranked(*scheme)
    };
    let hosted = hosted(request, host).filter(|&scheme| !is_outranked(scheme)).or(host.also_takes());
    let marked = |gives_way: bool| {
        let mut schemes = Scheme::all().filter(|scheme| scheme.rules().gives_way == gives_way);
        from(Origin::Request, schemes.find(|&scheme| is_marked(request, scheme.rules()) && !is_outranked(scheme)))
    };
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
        .or_else(|| marked(false))
        .or_else(|| from(Origin::Request, Scheme::of_links().find(is_meant_link)))
        .or_else(|| from(Origin::Service, by_service.filter(|&scheme| Some(scheme) != hosted)))
        .or_else(|| from(Origin::Host, refined(hosted)))
        .or_else(|| marked(true))
        .unwrap_or(Setting { value: Scheme::DEFAULT, origin: Origin::Default })
}

/// Whether these rules give way, and the options give a whole scope, or another service with a region to go with it.
pub fn is_outranked(rules: &Rules, options: &Options, host: &HostFacts) -> bool {
    let own = host.service.map(|service| service.value).or(rules.default_service);
    let has_region = options.default_region.is_some() || host.region.is_some();
    rules.gives_way
        && options
            .service
            .as_deref()
            .is_some_and(|service| options.region.is_some() || has_region && Some(service) != own)
}

/// The scheme that the host takes for this request.
pub fn hosted(request: &Request, host: &HostFacts) -> Option<Scheme> {
    let by_parameter = host.scheme_by_parameter.filter(|(name, _)| request.param(name).is_some());
    by_parameter.map(|(_, scheme)| scheme).or(host.scheme)
}

/// Whether an unsigned request has a header or a fixed parameter that is this scheme's own.
fn is_marked(request: &Request, rules: &Rules) -> bool {
    let has_own_date = |name| request.header(name).is_some() && !Scheme::DEFAULT.rules().date_headers.contains(&name);
    let has_fixed = |&(name, field): &(&str, Field)| matches!(field, Field::Fixed(value) if request.param(name).as_deref() == Some(value));
    rules.added_date_header.is_some_and(has_own_date)
        || rules.region_set.is_some_and(|name| request.header(name).is_some())
        || rules.carrier.parameters().is_some_and(|carrier| carrier.fields.iter().any(has_fixed))
}

pub fn algorithm(
    request: &Request,
    authorization: Option<&ParsedAuthorization>,
    options: &Options,
    rules: &Rules,
) -> Setting<(&'static str, Algorithm)> {
    let default = chosen_or(None, rules.algorithms[0]);
    if !rules.has_hash_choice() {
        let signed =
            authorization.and_then(|sent| sent.algorithm).filter(|named| rules.algorithms[1..].contains(named));
        return from(Origin::Signature, signed).unwrap_or(default);
    }
    let chosen = rules.algorithms.iter().find(|(_, algorithm)| Some(algorithm.hash()) == options.hash);
    let named = || rules.algorithm(&request.param(rules.carrier.parameters()?.name_of(Field::Algorithm)?)?);
    from(Origin::Chosen, chosen.copied()).or_else(|| from(Origin::Request, named())).unwrap_or(default)
}

/// The form that a request's signature has, if it carries over to these rules.
pub fn signed_form(request: &Request, authorization: &ParsedAuthorization, rules: &Rules) -> Option<Form> {
    let Some(parameters) = authorization.carrier.parameters() else { return Some(Form::Header) };
    // Where every signature is among the parameters, one that is there need not be presigned.
    let is_presigned = |rules: &Rules| rules.presigned.is_some() && rules.carrier.parameters().is_none();
    let stated = || parameters.value(request, parameters.name_of(Field::Lifetime)?)?.parse().ok();
    let lifetime = || stated().or_else(|| length_of(authorization.period.as_ref()?));
    (is_presigned(authorization.scheme.rules()) && is_presigned(rules))
        .then(|| Form::Url(lifetime().unwrap_or(DEFAULT_EXPIRY)))
}

/// Of a period, in seconds.
pub fn length_of(period: &str) -> Option<u32> {
    let [start, end] = Time::from_period(period.as_bytes())?;
    end.seconds_after(start).try_into().ok()
}

/// The time that the request itself gives.
pub fn request_time(request: &Request, rules: &Rules) -> Option<Time> {
    if rules.time_format == TimeFormat::Period {
        return Time::from_period(ParsedAuthorization::readable(request)?.period?.as_bytes()).map(|[start, _]| start);
    }
    let in_form = || post::time_field(rules).and_then(|name| request.body.multipart()?.value(name)).map(lossy);
    match rules.parameter_carriers().find_map(|carrier| carrier.value(request, carrier.time_name()?)).or_else(in_form) {
        Some(text) => text.parse().ok(),
        None => Time::from_bytes(rules.date_headers.iter().find_map(|name| request.header(name))?),
    }
}
