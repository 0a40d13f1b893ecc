//! What the signer says of one job, and the request that would then be sent.

use serde_json::{Map, Value};

use super::Job;
use crate::redact::Redactor;
use crate::request::{Header, Request, RequestError, Via, query};
use crate::scheme::names;
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::lossy;
use crate::text::encoding;

pub enum Answer {
    Signed(Signed),
    Skipped,
    /// The signer threw, with these words.
    Error(String),
}

pub struct Signed {
    pub headers: Vec<(String, String)>,
    pub url: Option<String>,
    pub canonical_request: Option<String>,
}

/// Why a line is no answer.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum NotAnAnswer {
    #[error("is not a JSON object")]
    NotAnObject,
    #[error("has none of `headers`, `url`, `skip` and `error`")]
    Empty,
    #[error("has `headers` that are neither a map nor [name, value] pairs")]
    Headers,
    #[error("has a `{0}` that is not text")]
    NotText(&'static str),
    #[error("has the `id` of another job, so the answers are out of order")]
    OtherJob,
}

impl Answer {
    /// A field that is null, false or empty counts as absent, since many languages print every field of a record.
    pub fn parse(line: &[u8], job: &Job) -> Result<Self, NotAnAnswer> {
        let mut fields: Map<String, Value> =
            serde_json::from_slice(&encoding::decode(line)).map_err(|_| NotAnAnswer::NotAnObject)?;
        let has_wordless_error = fields.get("error").is_some_and(|error| error == "");
        fields.retain(|_, value| !value.is_null() && *value != false && *value != "");
        if fields.get("id").and_then(Value::as_str).is_some_and(|id| id != job.id) {
            return Err(NotAnAnswer::OtherJob);
        }
        if let Some(error) = fields.get("error") {
            return Ok(Self::Error(error.as_str().map_or_else(|| error.to_string(), String::from)));
        }
        if fields.contains_key("skip") {
            return Ok(Self::Skipped);
        }
        let text =
            |name| fields.get(name).map(|value| value.as_str().map(String::from).ok_or(NotAnAnswer::NotText(name)));
        let (url, canonical_request) = (text("url").transpose()?, text("canonical_request").transpose()?);
        let headers = match fields.get("headers") {
            Some(headers) => header_pairs(headers).ok_or(NotAnAnswer::Headers)?,
            None if url.is_some() => Vec::new(),
            None if has_wordless_error => return Ok(Self::Error("(no message)".into())),
            None => return Err(NotAnAnswer::Empty),
        };
        Ok(Self::Signed(Signed { headers, url, canonical_request }))
    }

    /// A library may have found the user's own keys in a file, and quote them when it throws.
    pub fn mask_error(&mut self, secrets: &Redactor) {
        if let Self::Error(words) = self {
            *words = lossy(secrets.value(words.as_bytes()));
        }
    }
}

fn header_pairs(headers: &Value) -> Option<Vec<(String, String)>> {
    let named: Vec<(String, Value)> = match headers {
        Value::Object(map) => map.clone().into_iter().collect(),
        pairs => serde_json::from_value(pairs.clone()).ok()?,
    };
    let mut pairs = Vec::new();
    for (name, values) in &named {
        for value in values.as_array().map_or(std::slice::from_ref(values), Vec::as_slice) {
            match value {
                Value::Null => {}
                Value::String(text) => pairs.push((name.clone(), text.clone())),
                Value::Number(_) | Value::Bool(_) => pairs.push((name.clone(), value.to_string())),
                Value::Array(_) | Value::Object(_) => return None,
            }
        }
    }
    Some(pairs)
}

impl Signed {
    /// The job's request, as the answer changes it.
    pub fn request(&self, job: &Job) -> Result<Request, RequestError> {
        let mut request = match &self.url {
            Some(target) if target.starts_with('/') => {
                Request::new(&job.request.method, &format!("{}{target}", job.request.endpoint))?
            }
            Some(url) => Request::new(&job.request.method, url)?,
            None => job.request.clone(),
        };
        let is_replaced = |header: &&Header| self.headers.iter().any(|(name, _)| header.is(name));
        request.headers = job.request.headers.iter().filter(|header| !is_replaced(header)).cloned().collect();
        for (name, value) in &self.headers {
            request.headers.push(Header::new(name.clone(), value.as_str())?);
        }
        let listed = ParsedAuthorization::readable(&request).and_then(|sent| sent.signed_headers).unwrap_or_default();
        let moved = Vec::from_iter(query::params(request.query()).map(|param| param.decoded_name().into_owned()));
        request.headers.retain(|header| {
            let is_in_query = moved.iter().any(|name| name.eq_ignore_ascii_case(header.name().as_bytes()));
            !is_in_query || names::is_among(&listed, header.name())
        });
        // As with one that the listener got, nothing in it was cut or hidden.
        Request { body: job.request.body.clone(), received: Some(Via::Client), ..request }.checked()
    }
}
