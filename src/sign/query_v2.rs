//! Signature V2 for query APIs: the parameters are signed, in the URL or in a form.

use super::authorization::v2_parameter;
use super::canonical::{self, Pair};
use super::{Added, Form, Input, Job, Origin, SignError, Text, Trace};
use crate::request::query::{self, Param};
use crate::request::{Header, Request, RequestError};
use crate::text::limits::{self, Limit};

pub const PARAMETERS: [&str; 7] =
    ["AWSAccessKeyId", "SignatureVersion", "SignatureMethod", "Timestamp", "Expires", "SecurityToken", "Signature"];

/// The parameters of the URL, then those of the form.
pub fn params(request: &Request) -> impl Iterator<Item = Param<'_>> {
    let form = if request.is_form() { request.body.bytes() } else { &[] };
    query::params(request.query()).chain(query::params(form))
}

pub fn sign(job: &Job, trace: &mut Trace) -> Result<(), SignError> {
    let (request, settings) = (job.request, &trace.settings);
    check_form(request)?;
    let time = settings.time.value;
    let own = |name| v2_parameter(request, name).map(|value| (name, value, Input::Time));
    let dated = match settings.form.value {
        Form::Url(expiry) => Some(("Expires", time.plus(expiry.into()).rfc3339(), Input::Time)),
        Form::Header if settings.time.origin == Origin::Request => own("Timestamp"),
        Form::Header => own("Expires").filter(|_| job.options.time.is_none()),
    };
    let mut added: Vec<Added> = vec![
        ("AWSAccessKeyId", job.access_key()?.into(), Input::AccessKey),
        ("SignatureVersion", "2".into(), Input::Scheme),
        ("SignatureMethod", settings.hash.value.method().into(), Input::Scheme),
        dated.unwrap_or_else(|| ("Timestamp", time.rfc3339(), Input::Time)),
    ];
    added.extend(job.token.as_ref().map(|token| ("SecurityToken", token.to_string(), Input::Token)));

    let is_old = |param: &Param| param.is_any(&PARAMETERS) || job.is_old_signature(param);
    let own = params(request).enumerate().filter(|(_, param)| !is_old(param));
    let mut pairs: Vec<_> = own.map(|(index, param)| Pair::new(param, Input::Param(index))).collect();
    pairs.extend(added.iter().map(|(name, value, input)| Pair::added(name, value, *input)));
    let text = string_to_sign(request, trace, pairs);
    added.push(("Signature", job.sign_with_secret(trace, text)?, Input::Scheme));

    let mut query = query::without(request.query(), is_old);
    let mut form = request.is_form().then(|| query::without(request.body.bytes(), is_old));
    for (name, value, _) in &added {
        query::append(form.as_mut().unwrap_or(&mut query), name, value);
    }
    if let Some(form) = form.as_ref().filter(|_| request.header("content-length").is_some()) {
        trace.changes.headers.push(Header::new("Content-Length", form.len().to_string())?);
    }
    (trace.changes.query, trace.changes.form) = (Some(query), form);
    Ok(())
}

pub fn verify(job: &Job, trace: &mut Trace) -> Result<(), SignError> {
    check_form(job.request)?;
    let signed = params(job.request).enumerate().filter(|(_, param)| !param.is("Signature"));
    let pairs = signed.map(|(index, param)| Pair::new(param, Input::Param(index))).collect();
    let text = string_to_sign(job.request, trace, pairs);
    job.sign_with_secret(trace, text).map(drop)
}

fn check_form(request: &Request) -> Result<(), SignError> {
    if request.is_form() && request.body.bytes().is_empty() && request.body.whole().is_none() {
        Err(SignError::NoBody)
    } else if params(request).nth(limits::PARAMETERS).is_some() {
        Err(RequestError::from(Limit::Parameters).into())
    } else {
        Ok(())
    }
}

fn string_to_sign(request: &Request, trace: &Trace, pairs: Vec<Pair>) -> Text {
    let host = request.headers.iter().position(|header| header.is("host")).map_or(Input::Host, Input::Header);
    let mut text = Text::default();
    text.field(Input::Method, &request.method, "\n");
    text.field(host, request.host().to_ascii_lowercase(), "\n");
    text.field(Input::Path, request.path(), "\n");
    canonical::write_query(&mut text, pairs, trace.settings.rules().query_sort);
    text
}
