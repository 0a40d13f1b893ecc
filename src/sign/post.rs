//! A browser's upload form: recognising it, signing its policy, and rebuilding it from a policy.

use super::changes::Changes;
use super::covered::Covered;
use super::error::SignError;
use super::listing;
use super::policy::{self, Policy, PolicyCheck, Test};
use super::rebuild::UNKNOWN;
use super::setting::{Origin, Setting};
use super::stages::{Stage, Value};
use super::trace::Trace;
use super::warning::Warning;
use crate::keys::Keys;
use crate::recipe::carrier::{self, Field, Fields};
use crate::recipe::scope::Scope;
use crate::request::multipart::{Multipart, Part};
use crate::request::{Body, Request, RequestError, percent};
use crate::scheme::{Rules, Scheme};
use crate::text::bytes::{BString, ByteSlice, join, lossy};
use crate::text::legibility::HIDDEN_MARK;
use crate::text::time::Time;

fn schemes() -> impl Iterator<Item = (Scheme, Fields)> + Clone {
    Scheme::ALL.iter().filter_map(|&scheme| Some((scheme, scheme.rules().carrier.form_fields()?)))
}

/// The scheme of a form that is an upload's. Another form may have a field named `policy` too.
pub fn scheme_of(form: &Multipart) -> Option<Scheme> {
    let having = |field| {
        schemes().find(|(_, fields)| carrier::name_of(fields, field).is_some_and(|name| form.value(name).is_some()))
    };
    let by_policy = || {
        Policy::of(form)?;
        having(Field::Signature).or(schemes().next())
    };
    having(Field::Credential).or_else(by_policy).map(|(scheme, _)| scheme)
}

/// The request's form, if it is an upload's.
pub fn form(request: &Request) -> Option<&Multipart> {
    request.body.multipart().filter(|form| scheme_of(form).is_some())
}

/// Replaces the body. In an upload form it replaces only the file, unless it is a whole form itself.
pub fn set_body_or_file(request: &mut Request, body: Body) -> Result<(), RequestError> {
    match form(request).filter(|_| body.multipart().is_none()).cloned() {
        Some(mut form) => {
            form.set_file(&body);
            request.set_multipart(form)
        }
        None => {
            request.body = body;
            Ok(())
        }
    }
}

/// The value that the policy demands for a field, else the form's own.
fn due(request: &Request, name: &str) -> Option<String> {
    let form = request.body.multipart()?;
    Policy::of(form).and_then(|policy| policy.fixed(name).map(String::from)).or_else(|| form.value(name).map(lossy))
}

/// The key id and the scope that a form is meant to be signed with.
pub(super) fn credential(request: &Request, rules: &Rules) -> Option<(String, Option<Scope>)> {
    let name = carrier::name_of(rules.carrier.form_fields()?, Field::Credential)?;
    super::authorization::split_credential(due(request, name)?, rules.scope)
}

pub(super) fn time_field(rules: &Rules) -> Option<&'static str> {
    carrier::time_field(rules.carrier.form_fields()?).map(|(name, _)| name)
}

/// Signs the policy as it is. So the date and the scope that it demands stay, whatever the time is now.
pub(super) fn sign(
    request: &Request,
    fields: Fields,
    keys: &Keys,
    now: Time,
    trace: &mut Trace,
) -> Result<(), SignError> {
    let Trace { settings, stages, .. } = trace;
    if settings.is_url() {
        return Err(SignError::NoUrls(settings.scheme.value));
    }
    let rules = settings.rules();
    let mut form = request.body.multipart().ok_or(SignError::NoPolicy)?.clone();
    let encoded = BString::from(form.value(policy::FIELD).ok_or(SignError::NoPolicy)?);
    let policy = Policy::decode(&encoded).map_err(|error| SignError::BadPolicy(error.to_string()))?;
    if let Some(time) = time_field(rules).and_then(|name| policy.fixed(name)?.parse().ok()) {
        settings.time = Some(Setting { value: time, origin: Origin::Request });
    }
    let (named_key, named_scope) = credential(request, rules).unwrap_or_default();
    let access_key = if keys.access_key.is_empty() { &named_key } else { &keys.access_key };
    let scope = settings.scope(named_scope.as_ref().filter(|_| settings.time_origin() != Some(Origin::Chosen)));
    let covered = Covered::new(request, settings, Vec::new(), Vec::new(), encoded);
    stages.compute(settings, &covered, None, scope, (keys, access_key))?;
    if access_key.is_empty() {
        return Err(SignError::NoAccessKey);
    }

    // Another scheme's fields would be extra ones.
    let others = schemes().flat_map(|(_, others)| others).filter(|(name, _)| fields.iter().all(|(own, _)| own != name));
    form.parts.retain(|part| !others.clone().any(|(name, _)| part.is(name)));
    for &(name, field) in fields {
        let value: Option<BString> = match (field, stages.scope()) {
            (Field::Algorithm, _) => Some(settings.algorithm_name.into()),
            (Field::Credential, Some(scope)) => Some(join!(access_key, "/", scope.text())),
            (Field::Credential, None) => Some(access_key.as_str().into()),
            (Field::Time(format), _) => settings.time.map(|time| time.value.written(format).into()),
            (Field::Token, _) => keys.token.clone().or_else(|| due(request, name)).map(BString::from),
            _ => stages.word(Stage::Signature).map(BString::from),
        };
        value.into_iter().for_each(|value| form.set(name, value));
    }
    // The server reads nothing after the file, so it goes last.
    if let Some(file) = form.file().cloned() {
        let is_needed = |part: &Part| {
            part.is(policy::FIELD)
                || fields.iter().any(|(name, _)| part.is(name))
                || policy.conditions.iter().any(|condition| part.is(&condition.name))
        };
        let ignored = form.parts.split_off(form.fields().len());
        form.parts.extend(ignored.into_iter().skip(1).filter(is_needed).chain([file]));
    }
    stages.push(Stage::SignedFields, Value::Lines(listing::lines(&fields_json(request, &form))));

    let mut signed = request.clone();
    signed.set_multipart(form)?;
    let framing = signed.headers.iter().filter(|header| header.is("content-type") || header.is("content-length"));
    trace.changes = Changes {
        headers: framing.cloned().collect(),
        dropped_headers: vec!["Authorization", "Content-Length"],
        query: None,
        body: Some(signed.body.clone()),
    };
    trace.set_policy(&signed);
    trace.warnings.extend(trace.policy.as_deref().and_then(|check| warning(check, now)));
    Ok(())
}

fn warning(check: &PolicyCheck, now: Time) -> Option<Warning> {
    let names: Vec<_> = check.failed().into_iter().chain(check.extra.iter().map(String::as_str)).collect();
    if names.is_empty() {
        check.policy.expiration.filter(|&end| end < now).map(Warning::PolicyExpired)
    } else {
        Some(Warning::PolicyNotMet(names.join(", ")))
    }
}

/// As the SDKs give it.
fn fields_json(request: &Request, form: &Multipart) -> String {
    let fields: serde_json::Map<_, _> =
        form.fields().iter().map(|part| (part.name.clone(), lossy(&part.value).into())).collect();
    format!("{:#}", serde_json::json!({"url": request.url(), "fields": fields}))
}

/// A POST of these parts.
pub fn request(url: &[u8], parts: Vec<Part>) -> Result<Request, RequestError> {
    let mut request = Request::from_parts("POST", url, Vec::new(), Body::default())?;
    request.set_multipart(Multipart::new(parts))?;
    Ok(request)
}

/// The form that a policy describes, as far as it fixes the values.
pub(super) fn rebuild(encoded: &[u8], access_key: Option<&str>, signature: Option<&str>) -> Option<Request> {
    let policy = Policy::decode(encoded).ok()?;
    let fixes_credential = |(_, fields): &(_, Fields)| {
        carrier::name_of(fields, Field::Credential).is_some_and(|name| policy.fixed(name).is_some())
    };
    // A credential with a scope must have a condition, so a policy without one is for a bare key id.
    let (_, fields) =
        schemes().find(fixes_credential).or(schemes().find(|(scheme, _)| scheme.rules().scope.is_empty()))?;
    let fixed = policy.conditions.iter().filter(|condition| condition.name != "bucket");
    let mut form = Multipart::new(Vec::new());
    for condition in fixed.take(crate::text::limits::HEADERS) {
        if let Test::Equals(value) = &condition.test {
            form.set(&condition.name, value.as_str());
        }
    }
    form.set(policy::FIELD, encoded);
    for (field, value) in [(Field::Credential, access_key), (Field::Signature, signature)] {
        if let Some(name) = carrier::name_of(fields, field).filter(|name| form.value(name).is_none()) {
            form.set(name, value.unwrap_or(UNKNOWN));
        }
    }
    let bucket = percent::encode(policy.fixed("bucket").unwrap_or_default().as_bytes(), percent::STRICT);
    request(join!("https://", HIDDEN_MARK, "/", bucket).as_bytes(), form.parts).ok()
}
