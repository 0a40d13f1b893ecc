//! Packs a signed URL as a token.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::error::SignError;
use super::options::Form;
use super::settings::Settings;
use super::stages::{Stage, Value};
use super::trace::Trace;
use crate::recipe::Input;
use crate::request::url::split_port;
use crate::request::{Request, query};
use crate::scheme::{Packing, Scheme, TokenHost};
use crate::text::bytes::{BString, join, lossy};
use crate::text::hash;

/// Refuses to make a token that no server would take.
pub fn check(request: &Request, settings: &Settings) -> Result<(), SignError> {
    let Some(wrapper) = settings.wrapper_rules().filter(|wrapper| wrapper.is_url()) else { return Ok(()) };
    match (settings.form.value, wrapper.max_seconds) {
        _ if settings.scheme.value != Scheme::DEFAULT => Err(SignError::BadToken("a token is signed with sigv4")),
        (Form::Header, _) => Err(SignError::BadToken("a token is a presigned URL, and has no headers")),
        (Form::Url(seconds), Some(max)) if seconds > max => Err(SignError::BadExpiry(max)),
        _ if wrapper.cluster_header.is_some() && settings.cluster.is_none() => Err(SignError::NoCluster),
        _ if wrapper.host == TokenHost::WithPort && split_port(&lossy(request.host())).1.is_none() => {
            Err(SignError::BadToken("this token needs the port after the host, such as :5432 or :3306"))
        }
        _ => Ok(()),
    }
}

/// Makes the token the last stage, where one is asked for.
pub fn wrap(request: &Request, trace: &mut Trace) {
    let Some(wrapper) = trace.settings.wrapper_rules().filter(|wrapper| wrapper.is_url()) else { return };
    trace.last_stage = Some(Stage::Token);
    let Some(query) = trace.changes.query.as_mut().filter(|_| trace.error.is_none()) else { return };
    if let Some((name, value)) = wrapper.appended {
        let value = request.param(name).unwrap_or(value.into());
        *query = query::without(query, |param| param.is(name));
        query::append(query, name, value);
    }
    let url = join!(wrapper.url_start, request.host(), request.path(), "?", query);
    let packed = match wrapper.packing {
        Packing::Base64 => hash::to_base64(url).into(),
        Packing::Base64Url => BString::from(URL_SAFE_NO_PAD.encode(url)),
        Packing::Plain | Packing::Login => url,
    };
    trace.stages.push(Stage::Token, Value::Word(join!(wrapper.prefix, packed), Input::Scheme));
}
