//! Works back from a signed text to a request that would give it.

use super::options::{Options, PathEncoding};
use super::outline::Outline;
use super::post;
use super::settings::Settings;
use crate::recipe::carrier::{self, Field, Parameters, Role};
use crate::recipe::payload::PayloadRule;
use crate::recipe::query::Coding;
use crate::recipe::scope::{Scope, ScopePart};
use crate::recipe::{Label, Sink};
use crate::request::url::{self, Endpoint};
use crate::request::{Body, Header, Request, percent, query};
use crate::scheme::{Rules, Scheme};
use crate::text::bytes::{BString, ByteSlice, is_hex, join, lossy};
use crate::text::time::Time;

/// Stands in for what a text doesn't say.
pub const UNKNOWN: &str = "unknown";

/// What one side shows of a signed request.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    /// The canonical request, or the string to sign of a scheme that has none.
    pub main_text: &'a [u8],
    pub string_to_sign: Option<&'a [u8]>,
    pub access_key: Option<&'a str>,
    pub signature: Option<&'a str>,
}

/// The request behind a side's texts, signed as that side saw it. The order of its
/// parameters and headers, and the spacing of their values, are lost.
pub fn request(shown: Shown, options: &Options) -> Option<Request> {
    let main = Outline::of(shown.main_text);
    if let Some(policy) = main.get(Label::Policy) {
        return post::rebuild(policy, shown.access_key, shown.signature);
    }
    let string = shown.string_to_sign.map(Outline::of);
    let mut request = unsigned(&main)?;
    let settings = Settings::of(&request, options);
    let rules = scheme(&main, string.as_ref(), &request, &settings)?.rules();
    if rules.query.coding == Coding::Decoded {
        const KEEPS_PAIRS: &percent_encoding::AsciiSet = &percent::STRICT.remove(b'&').remove(b'=');
        let encoded = percent::encode(request.query(), KEEPS_PAIRS).into_owned();
        request.set_query(&encoded);
    }

    let (access_key, signature) = (shown.access_key.unwrap_or(UNKNOWN), shown.signature.unwrap_or(UNKNOWN));
    if let Some(parameters) = rules.parameter_carriers().find(|parameters| was_signed_in(parameters, rules, &request)) {
        add_parameters(&mut request, parameters, rules, access_key, signature);
    } else {
        let line = |label| string.as_ref()?.get(label).map(lossy);
        let scope = line(Label::Scope).and_then(|scope| Scope::parse(rules.scope, &scope));
        let scope = scope.or_else(|| likely_scope(rules, &settings));
        let value = carrier::authorization(rules.carrier, |field, text| match (field, &scope) {
            (Field::Algorithm, _) => text.put(line(Label::Algorithm).as_deref().unwrap_or(rules.algorithms[0].0)),
            (Field::Credential, Some(scope)) => text.put(join!(access_key, "/", scope.text())),
            (Field::Credential, None) => text.put(access_key),
            (Field::SignedHeaders, _) => text.put(main.get(Label::Names).unwrap_or_default()),
            _ => text.put(signature),
        });
        request.headers.push(Header::new("Authorization", value).ok()?);
    }

    let settings = Settings::of(&request, options);
    if rules.has(Label::Payload) {
        add_payload(&mut request, main.get(Label::Payload).unwrap_or_default(), &settings);
    }
    if rules.path.coding != crate::recipe::path::Coding::AsSent && settings.path_encoding.value == PathEncoding::Twice {
        let query = request.query().to_vec();
        request.target = percent::decode(request.path()).replace("?", "%3F").into();
        request.set_query(&query);
    }
    request.checked().ok()
}

/// The method, target and headers, as the text spells them.
fn unsigned(main: &Outline) -> Option<Request> {
    let mut headers = Vec::new();
    for (name, value) in main.headers().filter(|(_, value)| !value.is_empty()) {
        // Repeats are joined by a bare comma, which a single value seldom holds.
        let is_list = name.starts_with(b"x-") && !value.contains_str(", ");
        let values = if is_list { value.split_str(",").collect() } else { vec![value] };
        headers.extend(values.into_iter().filter_map(|value| Header::new(lossy(&name), value).ok()));
    }
    let host = main.header("host").map(lossy).filter(|host| url::check_host(host).is_ok());
    let root = format!("{}/", Endpoint::guess(host.as_deref().unwrap_or(UNKNOWN)));
    let method = lossy(main.get(Label::Method)?);
    let mut request = Request::from_parts(&method, root.as_bytes(), headers, Body::default()).ok()?;
    let (path, query) = main.path_and_query();
    request.target = join!(if path.starts_with(b"/") { "" } else { "/" }, path);
    request.set_query(query);
    Some(request)
}

/// Among the schemes with the text's layout: the one that the string to sign names, else that the request suggests.
fn scheme(main: &Outline, string: Option<&Outline>, request: &Request, settings: &Settings) -> Option<Scheme> {
    let fits = |scheme: &Scheme| scheme.rules().main_layout() == main.standard;
    let named = string.and_then(|string| Scheme::of_algorithm(&lossy(string.get(Label::Algorithm)?)));
    // Hardly any service but those that demand the content-hash header gets one.
    let demands_sent_header = |scheme: &Scheme| {
        let rules = scheme.rules();
        rules.payload == PayloadRule::Declared
            && rules.payload_header.is_some_and(|name| request.header(name).is_some())
    };
    let by_header = Scheme::all().find(demands_sent_header).filter(|_| settings.service.is_none());
    let by_header = by_header.filter(|scheme| scheme.shares_algorithm(named.unwrap_or(settings.scheme.value)));
    by_header.into_iter().chain(named).chain([settings.scheme.value]).chain(Scheme::all()).find(fits)
}

fn was_signed_in(parameters: &Parameters, rules: &Rules, request: &Request) -> bool {
    match parameters.role {
        _ if rules.carrier.parameters().is_some() => true,
        Role::InQuery => parameters.name_of(Field::Credential).and_then(|name| request.param(name)).is_some(),
        // An expiry stands on the date line.
        Role::AsHeaders => date_line(request, rules).is_some_and(|date| date.iter().all(u8::is_ascii_digit)),
    }
}

fn date_line<'a>(request: &'a Request, rules: &Rules) -> Option<&'a [u8]> {
    request.header(rules.added_date_header?)
}

/// Adds the parameters that the text leaves out.
fn add_parameters(request: &mut Request, parameters: &Parameters, rules: &Rules, access_key: &str, signature: &str) {
    let mut query = BString::from(request.query());
    for &(name, field) in parameters.fields {
        match (field, parameters.role) {
            (Field::Signature, _) => query::append(&mut query, name, signature),
            (Field::Credential, Role::AsHeaders) => query::append(&mut query, name, access_key),
            (Field::Expiry(_), Role::AsHeaders) => {
                query::append(&mut query, name, date_line(request, rules).unwrap_or_default());
                request.headers.retain(|header| !header.is(rules.added_date_header.unwrap_or_default()));
            }
            _ => {}
        }
    }
    request.set_query(&query);
}

/// The scope that the request suggests, for a text that shows none.
fn likely_scope(rules: &Rules, settings: &Settings) -> Option<Scope> {
    let day = settings.time.map_or(Time::EPOCH, |time| time.value).day();
    let value = |part| {
        let value = match part {
            ScopePart::Day => Some(day.as_str()),
            ScopePart::Region => settings.region.as_ref().map(|region| region.value.as_str()),
            ScopePart::Service => {
                settings.service.as_ref().map(|service| service.value.as_str()).or(rules.default_service)
            }
            ScopePart::Terminator(word) => Some(word),
        };
        Ok::<_, ()>(value.unwrap_or(UNKNOWN))
    };
    Scope::build(rules.scope, value).ok().filter(|_| !rules.scope.is_empty())
}

/// Stands the payload line in for the body.
fn add_payload(request: &mut Request, payload: &[u8], settings: &Settings) {
    request.body = Body::from_hash(payload).unwrap_or_else(|| match request.method.as_str() {
        "GET" | "HEAD" | "DELETE" => Body::default(),
        _ => Body::incomplete([], None),
    });
    let is_marker = !is_hex(payload, 64) && !settings.is_url();
    if let Some(name) = settings.rules().payload_header.filter(|name| is_marker && request.header(name).is_none()) {
        request.headers.extend(Header::new(name, payload));
    }
}
