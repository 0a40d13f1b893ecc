//! Makes a new signature: takes the old one out, adds the date and the token, signs, and puts the signature in.

use std::borrow::Cow;

use super::authorization::ParsedAuthorization;
use super::changes::Changes;
use super::chunking::Chunking;
use super::covered::{self, Covered};
use super::error::SignError;
use super::old_signature;
use super::options::{Form, Options};
use super::settings::{Origin, Setting, Settings};
use super::stages::{Stage, Stages, Value};
use super::trace::{Purpose, Trace};
use super::warning::{self, Warning};
use super::{post, wrapping};
use crate::keys::Keys;
use crate::recipe::carrier::{self, Carrier, Parameters};
use crate::recipe::headers::Field;
use crate::recipe::payload::UNSIGNED_PAYLOAD;
use crate::recipe::scope::Scope;
use crate::recipe::{Input, Label, Sink, written};
use crate::request::query::{self, Param};
use crate::request::{Body, Header, Request};
use crate::scheme::{Rules, names};
use crate::text::bytes::{BString, ByteSlice, is_hex, join, lossy};
use crate::text::printable;
use crate::text::time::Time;

/// Headers that clients and proxies add, change or drop on the way.
const UNSAFE_TO_SIGN: [&str; 12] = [
    "authorization",
    "user-agent",
    "x-amzn-trace-id",
    "expect",
    "connection",
    "keep-alive",
    "proxy-authenticate",
    "proxy-authorization",
    "te",
    "trailer",
    "transfer-encoding",
    "upgrade",
];

/// Signs a request, in place of any signature that it has. `now` is used if nothing else gives the time.
pub fn sign(request: &Request, keys: &Keys, options: &Options, now: Time) -> Trace {
    let old_parameters = old_signature::parameters(request);
    let in_parameters = || if old_parameters.is_empty() { None } else { ParsedAuthorization::in_parameters(request) };
    let old = ParsedAuthorization::in_header(request)
        .or_else(in_parameters)
        .or_else(|| ParsedAuthorization::in_form(request));
    let old = old.and_then(Result::ok);
    let mut settings = Settings::resolve(request, old.as_ref(), options);
    let time = *settings.time.get_or_insert(Setting { value: now, origin: Origin::Clock });
    let mut trace = Trace::new(Purpose::Sign, settings);
    if let Some(fields) = trace.settings.rules().carrier.form_fields() {
        trace.last_stage = Some(Stage::SignedFields);
        trace.error = post::sign(request, fields, keys, now, &mut trace).err();
        if trace.error.is_some() {
            trace.set_policy(request);
        }
        warning::check_keys_and_scope(&trace.settings, keys, &mut trace.warnings);
        return trace;
    }
    let Trace { settings, stages, changes, chunking, warnings, .. } = &mut trace;

    let signing = Signing::new(request, old.as_ref(), old_parameters, keys, options, settings, time);
    let outcome = Chunking::of(request, settings).and_then(|found| {
        *chunking = found;
        signing.run(chunking.as_ref(), stages, changes, warnings)
    });
    warning::check(request, settings, chunking.as_ref(), keys, now, warnings);
    trace.last_stage = Some(signing.last_stage());
    trace.error = outcome.err();
    wrapping::wrap(request, &mut trace);
    frame_body(&mut trace);
    trace
}

/// Frames too large for memory are left for whoever writes them out.
fn frame_body(trace: &mut Trace) {
    let Some(chunking) = trace.chunking.as_ref().filter(|_| trace.error.is_none()) else { return };
    trace.changes.body = Some(Body::incomplete([], Some(chunking.framed_length())));
    let mut framed = Vec::new();
    if chunking.fits_in_memory()
        && let Ok(stream) = chunking.write(trace.chain().as_ref(), &mut framed)
    {
        trace.changes.body = Some(Body::new(framed));
        trace.set_stream(stream.into());
    }
}

/// The session token that a request carries, or the variable that stands for it.
pub fn carried_token(request: &Request) -> Option<String> {
    let in_header = names::token_headers().iter().find_map(|name| request.header(name)).map(lossy);
    let in_parameters = || request.params().find(|param| param.is_any(names::token_parameters()));
    let in_form = || names::token_headers().iter().find_map(|name| post::form(request)?.value(name)).map(lossy);
    in_header.or_else(|| in_parameters().map(|param| lossy(param.decoded_value()))).or_else(in_form)
}

/// The inputs of one signing.
struct Signing<'a> {
    request: &'a Request,
    old: Option<&'a ParsedAuthorization>,
    keys: &'a Keys,
    settings: &'a Settings,
    rules: &'static Rules,
    carrier: &'static Carrier,
    time: Setting<Time>,
    token: Option<Cow<'a, str>>,
    /// The request has `{{AWS_SESSION_TOKEN}}` or the like for a token, which must not be sent.
    has_token_variable: bool,
    /// The names of the parameters that belong to an old signature, or to the new one.
    replaced_parameters: Vec<&'static str>,
}

impl<'a> Signing<'a> {
    fn new(
        request: &'a Request,
        old: Option<&'a ParsedAuthorization>,
        mut replaced_parameters: Vec<&'static str>,
        keys: &'a Keys,
        options: &Options,
        settings: &'a Settings,
        time: Setting<Time>,
    ) -> Self {
        let rules = settings.rules();
        let mut carried = carried_token(request);
        let has_token_variable = carried.take_if(|token| token.contains("{{")).is_some();
        // The request's own token is no use with another key.
        let is_same_key = old.is_none_or(|old| keys.access_key.is_empty() || keys.access_key == old.access_key);
        let token = keys.token.as_deref().map(Cow::Borrowed).or(carried.filter(|_| is_same_key).map(Cow::Owned));

        let mut carrier = settings.carrier();
        if carrier.parameters().is_some() {
            replaced_parameters.extend(rules.parameter_carriers().flat_map(Parameters::names));
            // A request that gives its end in place of its time keeps that.
            if let Some(presigned) = rules.presigned
                && options.time.is_none()
                && time.origin == Origin::Clock
                && presigned.carrier.parameters().and_then(|own| request.param(own.expiry_name()?)).is_some()
            {
                carrier = presigned.carrier;
            }
        }
        if has_token_variable {
            replaced_parameters.extend(names::token_parameters());
        }
        Self { request, old, keys, settings, rules, carrier, time, token, has_token_variable, replaced_parameters }
    }

    fn last_stage(&self) -> Stage {
        match self.carrier {
            Carrier::Parameters(_) if covered::signs_form(self.request, self.settings) => Stage::SignedForm,
            Carrier::Parameters(_) => Stage::SignedUrl,
            _ => Stage::Authorization,
        }
    }

    fn run(
        &self,
        chunking: Option<&Chunking>,
        stages: &mut Stages,
        changes: &mut Changes,
        warnings: &mut Vec<Warning>,
    ) -> Result<(), SignError> {
        self.check()?;
        self.drop_old_signature(changes, warnings);
        let time = self.time.value.written(self.rules.time_format);
        self.add_signing_headers(&time, changes)?;
        let payload = match chunking {
            Some(chunking) => self.announce_chunks(chunking, changes)?,
            None => self.add_payload(changes, warnings)?,
        };
        let headers = self.headers_to_sign(changes)?;
        let scope = self.settings.scope(None);

        // Parameters may be signed themselves, so they come first, with no signature yet.
        let parameters = self.carrier.parameters();
        let mut added = match parameters {
            Some(parameters) => self.parameters(parameters, scope.clone()?.as_ref(), &headers)?,
            None => Vec::new(),
        };
        let mut params: Vec<_> =
            covered::params(self.request, self.settings).filter(|(param, _)| !self.replaces(param)).collect();
        params.extend(added.iter().flat_map(|(field, wire)| query::params(wire).map(|param| (param, field.input()))));
        let covered = Covered::new(self.request, self.settings, params, headers, payload);
        let credentials = (self.keys, self.access_key().unwrap_or_default());
        stages.compute(self.settings, &covered, Some(&time), scope, credentials)?;

        let carried = match parameters {
            Some(parameters) => {
                let name = parameters.name_of(carrier::Field::Signature).unwrap_or_default();
                let signature = stages.word(Stage::Signature).unwrap_or_default();
                added.push((carrier::Field::Signature, query::pair(name, signature)));
                self.add_parameters(&added, changes)?
            }
            None => self.add_authorization(stages, changes)?,
        };
        stages.push(self.last_stage(), Value::Word(carried, Input::Scheme));
        Ok(())
    }

    fn check(&self) -> Result<(), SignError> {
        if let Form::Url(seconds) = self.settings.form.value {
            let presigned = self.rules.presigned.ok_or(SignError::NoUrls(self.settings.scheme.value))?;
            if !(1..=presigned.max_seconds).contains(&seconds) {
                return Err(SignError::BadExpiry(presigned.max_seconds));
            }
        }
        let token = self.token.as_deref().unwrap_or_default();
        for (name, text) in [("access key id", self.keys.access_key.as_str()), ("session token", token)] {
            if text.bytes().any(|byte| byte.is_ascii_control()) {
                return Err(SignError::ControlCharacter(name));
            }
        }
        if self.rules.region_set.is_some() && self.settings.region_set.is_none() {
            return Err(SignError::NoRegionSet);
        }
        wrapping::check(self.request, self.settings)?;
        covered::check_inputs(self.request, self.settings)
    }

    fn replaces(&self, param: &Param) -> bool {
        old_signature::is_any(param, &self.replaced_parameters)
    }

    /// Header and query signing never go together, and neither do two schemes.
    fn drop_old_signature(&self, changes: &mut Changes, warnings: &mut Vec<Warning>) {
        let (dropped, is_url) = (&mut changes.dropped_headers, self.settings.is_url());
        if self.request.header("authorization").is_some() {
            dropped.push("Authorization");
        }
        if is_url {
            dropped.extend(self.rules.token_header);
            dropped.extend(self.rules.region_set);
            // `Date` is HTTP's own.
            dropped.extend(self.rules.date_headers.iter().filter(|name| **name != "Date"));
        }
        if let Some(old) = self.old.filter(|old| old.carrier.parameters().is_none()) {
            let old_rules = old.scheme.rules();
            dropped.extend(old_rules.token_header);
            if is_url || !old.scheme.shares_algorithm(self.settings.scheme.value) {
                dropped.extend(old_rules.added_date_header);
                dropped.extend(old_rules.payload_header);
                dropped.extend(old_rules.region_set);
            }
        }
        if self.has_token_variable {
            dropped.extend(names::token_headers());
            if self.token.is_none() {
                warnings.push(Warning::TokenVariableUnfilled);
            }
        }
        if self.replaced_parameters.is_empty() {
            return;
        }
        changes.query = Some(query::without(self.request.query(), |param| self.replaces(param)));
        let holds_old_signature = |params| {
            query::params(params)
                .any(|param| self.replaces(&param) && old_signature::is_any(&param, names::signature_parameters()))
        };
        if self.carrier.parameters().is_none() && holds_old_signature(self.request.query()) {
            warnings.push(Warning::OldSignatureRemovedFromUrl);
        }
        if self.last_stage() != Stage::SignedForm && holds_old_signature(self.request.form()) {
            warnings.push(Warning::OldSignatureInForm);
        }
    }

    /// The cluster, the date, the region set and the token. `time` is in the scheme's format.
    fn add_signing_headers(&self, time: &str, changes: &mut Changes) -> Result<(), SignError> {
        if let Some((name, cluster)) = self.settings.cluster_header().zip(self.settings.cluster.as_ref()) {
            changes.headers.push(Header::new(name, cluster.value.as_bytes())?);
        }
        if self.carrier.parameters().is_some() {
            return Ok(());
        }
        changes.headers.reserve(4);
        if let Some(added) = self.rules.added_date_header {
            let date_headers = self.rules.date_headers;
            let own = date_headers.iter().find_map(|name| Some((*name, self.request.header(name)?)));
            changes.headers.push(match own {
                // The header that the string to sign repeats must be in the scheme's format. Any other can stay.
                Some((name, value))
                    if self.time.origin == Origin::Request && (name != added || !self.rules.has(Label::Time)) =>
                {
                    Header::new(name, value)?
                }
                // An old header that outranks the new one would hide it.
                Some((name, _)) if name == date_headers[0] => Header::new(name, time)?,
                _ => Header::new(added, time)?,
            });
        }
        if let (Some(name), Some(regions)) = (self.rules.region_set, &self.settings.region_set) {
            changes.headers.push(Header::new(name, regions.value.as_bytes())?);
        }
        if let (Some(name), Some(token)) = (self.rules.token_header, &self.token) {
            changes.headers.push(Header::new(name, token.as_bytes())?);
        }
        Ok(())
    }

    /// Returns the payload line.
    fn announce_chunks(&self, chunking: &Chunking, changes: &mut Changes) -> Result<BString, SignError> {
        let name = self.rules.payload_header.ok_or(SignError::NoPayloadHeader(self.settings.scheme.value))?;
        changes.headers.push(Header::new(name, chunking.marker.text())?);
        changes.headers.extend(chunking.headers(self.request)?);
        Ok(chunking.marker.text().into())
    }

    /// Returns the payload line, and adds the header that declares it if one is due.
    fn add_payload(&self, changes: &mut Changes, warnings: &mut Vec<Warning>) -> Result<BString, SignError> {
        if !self.rules.has(Label::Payload) {
            return Ok(BString::default());
        }
        let (body, unsigned, header) = (&self.request.body, self.settings.unsigned_payload, self.rules.payload_header);
        let is_dropped = header.is_some_and(|name| changes.dropped_headers.contains(&name));
        let declared = if is_dropped { None } else { covered::declared_payload(self.request, self.settings) };
        let is_wrong = |declared| {
            is_hex(declared, 64) && body.is_complete() && !body.is_empty() && body.sha256_hex().as_bytes() != declared
        };
        let payload: BString = match declared.filter(|_| !matches!(unsigned.origin, Origin::Chosen | Origin::Service)) {
            // An old signature's hash is as stale as its date. One typed into a new request is meant.
            Some(declared) if is_wrong(declared) && self.old.is_some() => body.sha256_hex().into(),
            Some(declared) => {
                if is_wrong(declared) {
                    warnings.push(Warning::DeclaredHashWrong);
                }
                declared.into()
            }
            None if unsigned.value => UNSIGNED_PAYLOAD.into(),
            None if !body.has_true_hash() && body.bytes().is_empty() => return Err(SignError::NoBody),
            None => {
                if self.old.is_some() && self.request.may_be_head_only() {
                    warnings.push(Warning::BodyMayBeLost);
                }
                body.sha256_hex().into()
            }
        };
        if self.settings.payload_header.value || declared.is_some() {
            let name = header.ok_or(SignError::NoPayloadHeader(self.settings.scheme.value))?;
            changes.headers.push(Header::new(name, payload.clone())?);
        }
        Ok(payload)
    }

    /// The headers for the list of signed names. A scheme with no list gets them all, and picks its own.
    fn headers_to_sign<'b>(&'b self, changes: &'b Changes) -> Result<Vec<Field<'b>>, SignError> {
        let rules = self.rules;
        let mut fields = covered::fields(self.request, Some(changes), rules);
        if !rules.has(Label::Names) {
            return Ok(fields);
        }
        let is_added = |field: &Field| changes.headers.iter().any(|header| header.is(&field.name));
        let is_schemes_own = |name: &str| {
            names::is_among(rules.date_headers, name) || names::is_among(rules.region_set.as_slice(), name)
        };
        let is_required = |field: &Field| field.is("host") || is_added(field) && is_schemes_own(&field.name);
        let is_listed = |field: &Field| names::is_among(self.settings.listed_headers(), &*field.name);
        match &self.settings.signed_headers {
            None => fields.retain(|field| {
                !names::is_among(&UNSAFE_TO_SIGN, &*field.name)
                    && (rules.signs_underscored_headers || !field.name.contains('_'))
            }),
            Some(listed) if listed.origin == Origin::Chosen => {
                if let Some(absent) = listed.value.iter().find(|name| !fields.iter().any(|field| field.is(name))) {
                    return Err(SignError::AbsentHeader(printable::line(absent)));
                }
                fields.retain(|field| is_required(field) || is_listed(field));
            }
            Some(_) => fields.retain(|field| {
                is_required(field) || is_listed(field) || is_added(field) || rules.must_sign(&*field.name)
            }),
        }
        if let Some(token) = rules.token_header.filter(|_| self.settings.unsigned_token.value) {
            fields.retain(|field| !field.is(token));
        }
        Ok(fields)
    }

    /// The key id, then the scope if there is one.
    fn write_credential(&self, access_key: &str, scope: Option<&Scope>, text: &mut Vec<u8>) {
        text.put(access_key);
        if let Some(scope) = scope {
            text.put("/");
            text.put(scope.text());
        }
    }

    fn access_key(&self) -> Result<&str, SignError> {
        let old = self.old.map_or("", |old| &old.access_key);
        let missing = if self.keys.secret.is_some() { SignError::NoAccessKey } else { SignError::NoSecret };
        [self.keys.access_key.as_str(), old].into_iter().find(|id| !id.is_empty()).ok_or(missing)
    }

    /// Each of the carrier's parameters but the signature, as `name=value`.
    fn parameters(
        &self,
        parameters: &Parameters,
        scope: Option<&Scope>,
        headers: &[Field],
    ) -> Result<Vec<(carrier::Field, BString)>, SignError> {
        use carrier::Field::*;
        let access_key = self.access_key()?;
        let lifetime = if let Form::Url(seconds) = self.settings.form.value { Some(seconds) } else { None };
        // A time that is signed only as this text is kept in its own spelling.
        let keeps_time = self.time.origin == Origin::Request && !self.rules.has(Label::Time);
        let mut added = Vec::new();
        for &(name, field) in parameters.fields {
            let own = || self.request.param(name);
            let value: Option<BString> = match field {
                Algorithm => Some(self.settings.algorithm.value.0.into()),
                Credential => Some(written(|text| self.write_credential(access_key, scope, text))),
                Time(_) if keeps_time => own().map(BString::from),
                Time(format) => Some(self.time.value.written(format).into()),
                Lifetime => lifetime.map(|seconds| seconds.to_string().into()),
                Expiry(format) => {
                    let end = lifetime.map(|seconds| self.time.value.plus(seconds.into()).written(format));
                    end.or_else(own).map(BString::from)
                }
                SignedHeaders => {
                    Some(written(|text| self.rules.headers.arrange(headers, &[], &[]).write(Label::Names, text)))
                }
                RegionSet => self.settings.region_set.as_ref().map(|regions| regions.value.as_str().into()),
                Token => self.token.as_deref().map(BString::from),
                Fixed(value) => Some(value.into()),
                Signature => None,
            };
            added.extend(value.map(|value| (field, query::pair(name, value))));
        }
        Ok(added)
    }

    /// Returns the signed form or URL.
    fn add_parameters(&self, added: &[(carrier::Field, BString)], changes: &mut Changes) -> Result<BString, SignError> {
        let signed = |own: &[u8]| {
            let own = query::params(own).filter(|param| !self.replaces(param)).map(|param| param.wire);
            BString::from(bstr::join("&", own.chain(added.iter().map(|(_, wire)| wire.as_bytes()))))
        };
        if self.last_stage() == Stage::SignedUrl {
            let query = changes.query.insert(signed(self.request.query()));
            return Ok(join!(self.request.endpoint.to_string(), self.request.path(), "?", query));
        }
        let form = signed(self.request.form());
        if self.request.header("content-length").is_some() {
            changes.headers.push(Header::new("Content-Length", form.len().to_string())?);
        }
        changes.body = Some(Body::new(form.clone()));
        Ok(form)
    }

    /// Returns the header's value.
    fn add_authorization(&self, stages: &Stages, changes: &mut Changes) -> Result<BString, SignError> {
        let access_key = self.access_key()?;
        let value = carrier::authorization(self.carrier, |field, text| match field {
            carrier::Field::Algorithm => text.put(self.settings.algorithm.value.0),
            carrier::Field::Credential => self.write_credential(access_key, stages.scope(), text),
            carrier::Field::SignedHeaders => {
                let request = stages.lines(Stage::CanonicalRequest);
                text.put(request.and_then(|request| request.labelled(Label::Names).next()).unwrap_or_default());
            }
            _ => text.put(stages.word(Stage::Signature).unwrap_or_default()),
        });
        changes.headers.push(Header::new("Authorization", value.clone())?);
        Ok(value.into())
    }
}
