//! Legacy S3 Signature V2, in a header or a URL.

use super::canonical::{self, Field};
use super::{Added, Form, Input, Job, Origin, SignError, Text, Trace};
use crate::request::query::{self, Param};
use crate::request::{Header, Request, percent};
use crate::text::bytes::{BString, join, lossy, starts_with_ignoring_case};

pub const TOKEN_PARAMETER: &str = "x-amz-security-token";
pub const PARAMETERS: [&str; 4] = ["AWSAccessKeyId", "Expires", "Signature", TOKEN_PARAMETER];

/// The only parameters that are signed, as botocore has them.
const SUB_RESOURCES: [&str; 35] = [
    "accelerate",
    "acl",
    "analytics",
    "cors",
    "defaultObjectAcl",
    "delete",
    "inventory",
    "lifecycle",
    "location",
    "logging",
    "metrics",
    "notification",
    "object-lock",
    "partNumber",
    "policy",
    "replication",
    "requestPayment",
    "response-cache-control",
    "response-content-disposition",
    "response-content-encoding",
    "response-content-language",
    "response-content-type",
    "response-expires",
    "restore",
    "select",
    "select-type",
    "storageClass",
    "tagging",
    "torrent",
    "uploadId",
    "uploads",
    "versionId",
    "versioning",
    "versions",
    "website",
];

pub fn is_sub_resource(param: &Param) -> bool {
    param.is_any(&SUB_RESOURCES)
}

pub fn is_amz(name: impl AsRef<[u8]>) -> bool {
    starts_with_ignoring_case(name, "x-amz-")
}

/// In a URL, `x-amz-*` parameters stand for headers.
pub fn header_parameter(param: &Param) -> Option<(String, BString)> {
    is_amz(param.name).then(|| (lossy(param.decoded_name()), param.decoded_value().into_owned().into()))
}

pub fn sign(job: &Job, trace: &mut Trace) -> Result<(), SignError> {
    let (request, time) = (job.request, trace.settings.time);
    let params: Vec<_> = job.own_query().collect();
    let Form::Url(expiry) = trace.settings.form.value else {
        let name = if request.header("x-amz-date").is_some() { "X-Amz-Date" } else { "Date" };
        let own = request.header(name).filter(|_| time.origin == Origin::Request);
        trace.changes.headers.push(Header::new(name, own.map_or_else(|| time.value.http_date(), lossy))?);
        if let (Some(name), Some(token)) = (trace.settings.rules().token_header, &job.token) {
            trace.changes.headers.push(Header::new(name, token.as_bytes())?);
        }
        let text = string_to_sign(request, trace, &params, None, None);
        let signature = job.sign_with_secret(trace, text)?;
        trace.changes.headers.push(Header::new("Authorization", join!("AWS ", job.access_key()?, ":", signature))?);
        return Ok(());
    };
    let expires = time.value.plus(expiry.into()).epoch().to_string();
    let text = string_to_sign(request, trace, &params, Some(&expires), job.token.as_deref());
    let signature = job.sign_with_secret(trace, text)?;
    let mut added: Vec<Added> =
        vec![("AWSAccessKeyId", job.access_key()?.into(), Input::AccessKey), ("Expires", expires, Input::Time)];
    added.extend(job.token.as_ref().map(|token| (TOKEN_PARAMETER, token.to_string(), Input::Token)));
    added.push(("Signature", signature, Input::Scheme));
    trace.changes.query = Some(job.query_with(&added));
    Ok(())
}

pub fn verify(job: &Job, trace: &mut Trace) -> Result<(), SignError> {
    let params: Vec<_> = query::params(job.request.query()).enumerate().collect();
    let expires = trace.settings.is_url().then(|| query::value(job.request.query(), "Expires").unwrap_or_default());
    let text = string_to_sign(job.request, trace, &params, expires.as_deref(), None);
    job.sign_with_secret(trace, text).map(drop)
}

fn string_to_sign(
    request: &Request,
    trace: &Trace,
    params: &[(usize, Param)],
    expires: Option<&str>,
    url_token: Option<&str>,
) -> Text {
    let in_url = params.iter().filter(|_| expires.is_some());
    let in_url: Vec<_> = in_url.filter_map(|(index, param)| Some((*index, header_parameter(param)?))).collect();
    let mut fields = canonical::fields(request, &trace.changes);
    // A client that moves a header into the URL may send the header too; it counts once.
    fields.retain(|field| !in_url.iter().any(|(_, (name, _))| name.eq_ignore_ascii_case(field.name)));
    fields.extend(in_url.iter().map(|(index, (name, value))| Field { name, value, input: Input::Param(*index) }));
    fields.extend(url_token.map(|token| Field { name: TOKEN_PARAMETER, value: token.as_bytes(), input: Input::Token }));

    let mut text = Text::default();
    let find = |name: &str| fields.iter().find(|field| field.name.eq_ignore_ascii_case(name)).copied();
    let date = match expires {
        Some(expires) => Some(Field { name: "Expires", value: expires.as_bytes(), input: Input::Time }),
        None => find("date").filter(|_| find("x-amz-date").is_none()),
    };
    text.field(Input::Method, &request.method, "\n");
    for field in [find("content-md5"), find("content-type"), date] {
        text.field(field.map_or(Input::Scheme, |field| field.input), field.map_or(&[][..], |field| field.value), "\n");
    }
    fields.retain(|field| is_amz(field.name));
    canonical::sort_fields(&mut fields);
    canonical::write_header_lines(&mut text, &fields, trace.settings.rules().inner_spaces);

    if let Some(bucket) = trace.settings.bucket() {
        text.field(Input::Host, join!("/", bucket), "");
    }
    text.field(Input::Path, request.path(), "");
    let mut sub_resources: Vec<_> = params.iter().filter(|(_, param)| is_sub_resource(param)).collect();
    sub_resources.sort_by_key(|(_, param)| param.name);
    for (order, (index, param)) in sub_resources.into_iter().enumerate() {
        text.put(if order == 0 { "?" } else { "&" });
        text.field(Input::Param(*index), percent::decode_form(param.wire), "");
    }
    text
}
