//! The parts of a request that a signature covers, as the recipes take them.

use super::changes::Changes;
use super::error::SignError;
use super::policy;
use super::settings::{Origin, Settings};
use crate::recipe::carrier::{self, Parameters, Role};
use crate::recipe::headers::{Field, Value};
use crate::recipe::payload::UNSIGNED_PAYLOAD;
use crate::recipe::{Input, Label};
use crate::request::query::{self, Param};
use crate::request::{Request, RequestError};
use crate::scheme::{Rules, names};
use crate::text::bytes::{BString, lossy};
use crate::text::limits::{self, Limit};

pub struct Covered<'a> {
    pub method: &'a str,
    pub path: &'a [u8],
    /// In the order they are sent. The query's recipe may sign only some of them.
    pub params: Vec<(Param<'a>, Input)>,
    /// In the order they are sent, then those that didn't arrive.
    pub headers: Vec<Field<'a>>,
    /// The payload line or the policy, if the scheme has one.
    pub payload: BString,
}

impl<'a> Covered<'a> {
    /// What a server finds in a signed request.
    pub(super) fn as_received(request: &'a Request, settings: &Settings) -> Self {
        let mut headers = fields(request, None, settings.rules());
        if let Some((name, cluster)) = settings.cluster_header().zip(settings.cluster.as_ref()) {
            headers.retain(|field| !field.is(name));
            let value = Value::Sent(cluster.value.clone().into_bytes().into());
            headers.push(Field { name: name.into(), value, input: Input::Scheme });
        }
        if settings.rules().has(Label::Names) {
            keep_only(&mut headers, settings.listed_headers().iter().map(String::as_str), |_| false);
        }
        let payload = match declared_payload(request, settings) {
            _ if settings.rules().has(Label::Policy) => policy::encoded(request).unwrap_or_default().into(),
            _ if !settings.rules().has(Label::Payload) => BString::default(),
            Some(declared) => declared.into(),
            // A service that wants the marker learns of it only from the header.
            None if settings.unsigned_payload.value && settings.unsigned_payload.origin != Origin::Service => {
                UNSIGNED_PAYLOAD.into()
            }
            None => request.body.sha256_hex().into(),
        };
        Self::new(request, settings, params(request, settings).collect(), headers, payload)
    }

    /// Takes all the parameters that are sent. Of the headers it takes the listed ones, or all if there is no list.
    pub(super) fn new(
        request: &'a Request,
        settings: &Settings,
        params: Vec<(Param<'a>, Input)>,
        headers: Vec<Field<'a>>,
        payload: BString,
    ) -> Self {
        let method = settings.wrapper_rules().and_then(|wrapper| wrapper.method).unwrap_or(&request.method);
        let mut covered = Self { method, path: request.path(), params, headers, payload };
        let (rules, parameters) = (settings.rules(), settings.carrier().parameters());
        if !rules.has(Label::Names) {
            covered.drop_outranked_date(rules);
        }
        match parameters {
            Some(parameters) if parameters.role == Role::AsHeaders => covered.move_to_headers(parameters, rules),
            Some(parameters) => {
                let token = parameters.name_of(carrier::Field::Token).filter(|_| settings.unsigned_token.value);
                let appended = settings.wrapper_rules().and_then(|wrapper| wrapper.appended).map(|(name, _)| name);
                for unsigned in [parameters.name_of(carrier::Field::Signature), token, appended].into_iter().flatten() {
                    covered.params.retain(|(param, _)| !param.is(unsigned));
                }
            }
            None => {}
        }
        if !rules.has(Label::Names) {
            covered.keep_fixed_headers(rules);
        }
        covered
    }

    /// The date line stays empty where the vendor's own date header is sent.
    fn drop_outranked_date(&mut self, rules: &Rules) {
        let is_sent = |name: &&&str| self.headers.iter().any(|field| field.is(name));
        let outranked: Vec<_> = rules.date_headers.iter().filter(is_sent).skip(1).collect();
        self.headers.retain(|field| !outranked.iter().any(|name| field.is(name)));
    }

    fn move_to_headers(&mut self, parameters: &Parameters, rules: &Rules) {
        let (expiry, date) =
            (parameters.expiry_name().unwrap_or_default(), rules.added_date_header.unwrap_or_default());
        let mut moved = Vec::new();
        self.params.retain(|&(param, input)| {
            let is_header = rules.must_sign(param.name);
            if is_header || param.is(expiry) {
                let name = if is_header { lossy(param.decoded_name()) } else { date.into() };
                moved.push(Field { name: name.into(), value: Value::Sent(param.decoded_value()), input });
            }
            !is_header && !parameters.names().any(|name| param.is(name))
        });
        // A client that moves a header into the URL may send the header too. It counts once.
        self.headers.retain(|field| !field.is(date) && !moved.iter().any(|moved| moved.is(&field.name)));
        self.headers.extend(moved);
    }

    /// With no list of names, the layout's own lines and the scheme's prefix decide.
    fn keep_fixed_headers(&mut self, rules: &Rules) {
        let named = rules.main_layout().iter().filter_map(|label| match label {
            Label::Value(name) => Some(*name),
            _ => None,
        });
        keep_only(&mut self.headers, named, |field| rules.must_sign(&*field.name));
        // On a line of its own, a host name is signed in lower case.
        for field in self.headers.iter_mut().filter(|field| field.is("host")) {
            if let Value::Sent(host) = &mut field.value {
                host.to_mut().make_ascii_lowercase();
            }
        }
    }

    /// The first value that is sent for a covered header.
    pub fn header(&self, name: &str) -> Option<&[u8]> {
        self.headers.iter().find(|field| field.is(name))?.sent_value()
    }
}

/// Keeps the named headers, and those that `also` picks. As at AWS, a named one that didn't arrive has no value.
fn keep_only<'n>(
    headers: &mut Vec<Field>,
    names: impl Iterator<Item = &'n str> + Clone,
    also: impl Fn(&Field) -> bool,
) {
    headers.retain(|field| also(field) || names.clone().any(|name| field.is(name)));
    for name in names {
        if !headers.iter().any(|field| field.is(name)) {
            headers.push(Field { name: name.to_string().into(), value: Value::Missing, input: Input::Scheme });
        }
    }
}

/// The request's headers once any changes are made, Host included.
pub(super) fn fields<'a>(request: &'a Request, changes: Option<&'a Changes>, rules: &Rules) -> Vec<Field<'a>> {
    let added = changes.map_or(&[][..], |changes| &changes.headers);
    let mut fields = Vec::with_capacity(1 + request.headers.len() + added.len());
    if request.header("host").is_none() {
        fields.push(Field::sent("Host", request.host(), Input::Host));
    }
    for (index, header) in request.headers.iter().enumerate() {
        if !changes.is_some_and(|changes| changes.replaces(header)) {
            fields.push(Field::sent(header.name(), header.value(), Input::Header(index)));
        }
    }
    for header in added {
        let input = match request.headers.iter().position(|own| own.is(header.name()) && own.value() == header.value())
        {
            Some(index) => Input::Header(index),
            None if rules.date_headers.contains(&header.name()) => Input::Time,
            None if rules.token_header == Some(header.name()) => Input::Token,
            None if rules.region_set == Some(header.name()) => Input::Region,
            None => Input::Body,
        };
        fields.push(Field::sent(header.name(), header.value(), input));
    }
    fields
}

/// The request's own parameters: those of the URL, and of the form if the scheme signs them.
pub(super) fn params<'a>(
    request: &'a Request,
    settings: &Settings,
) -> impl Iterator<Item = (Param<'a>, Input)> + use<'a> {
    let form = if signs_form(request, settings) { request.form() } else { &[] };
    query::params(request.query()).chain(query::params(form)).zip((0..).map(Input::Param))
}

pub fn signs_form(request: &Request, settings: &Settings) -> bool {
    settings.carrier().parameters().is_some_and(|parameters| parameters.in_form) && request.is_form()
}

/// Whether all that the signature covers is at hand.
pub(super) fn check_inputs(request: &Request, settings: &Settings) -> Result<(), SignError> {
    let is_listed = |name| names::is_among(settings.listed_headers(), name);
    if settings.cluster_header().is_some_and(is_listed) && settings.cluster.is_none() {
        Err(SignError::NoCluster)
    } else if settings.rules().has(Label::Policy) && policy::encoded(request).is_none() {
        Err(SignError::NoPolicy)
    } else if !signs_form(request, settings) {
        Ok(())
    } else if request.form().is_empty() && request.body.whole().is_none() {
        Err(SignError::NoBody)
    } else if request.params().nth(limits::PARAMETERS).is_some() {
        Err(RequestError::from(Limit::Parameters).into())
    } else {
        Ok(())
    }
}

/// The payload line, where a header spells it out.
pub(super) fn declared_payload<'a>(request: &'a Request, settings: &Settings) -> Option<&'a [u8]> {
    let name = settings.rules().payload_header?;
    let value = request.header(name)?;
    // In a URL the header counts only if the signature covers it.
    let is_signed = settings.signed_headers.as_ref().is_none_or(|listed| names::is_among(&listed.value, name));
    (is_signed || !settings.is_url()).then_some(value)
}
