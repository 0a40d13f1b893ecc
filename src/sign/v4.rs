//! The canonical-request family: Signature V4, S3, OSC4 and Huawei.

use zeroize::Zeroizing;

use super::authorization::Scope;
use super::canonical::{self, Field, Pair};
use super::scheme::{Derivation, Rules};
use super::{Form, Input, Job, Origin, Purpose, Setting, Settings, SignError, Text, Trace};
use crate::request::{Header, query};
use crate::text::bytes::{BString, is_hex, lossy, starts_with_ignoring_case};
use crate::text::hash::{self, Sha256Digest};

pub const UNSIGNED_PAYLOAD: &str = "UNSIGNED-PAYLOAD";
pub const TOKEN_PARAMETER: &str = "X-Amz-Security-Token";
pub const SIGNATURE_PARAMETER: &str = "X-Amz-Signature";
pub const PARAMETERS: [&str; 7] = [
    "X-Amz-Algorithm",
    "X-Amz-Credential",
    "X-Amz-Date",
    "X-Amz-Expires",
    "X-Amz-SignedHeaders",
    TOKEN_PARAMETER,
    SIGNATURE_PARAMETER,
];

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

pub fn sign(job: &Job, trace: &mut Trace) -> Result<(), SignError> {
    let rules = trace.settings.rules();
    let payload = payload_to_sign(job, trace)?;
    add_headers(job, trace, &payload)?;
    trace.payload = Some(payload);
    let own_query = job.own_query();
    let mut pairs: Vec<_> = own_query.map(|(index, param)| Pair::new(param, Input::Param(index))).collect();
    let mut added = Vec::new();
    let fields = signed_fields(job, &trace.settings, &trace.changes)?;
    trace.signed_headers = names(&fields);
    if let Form::Url(expiry) = trace.settings.form.value {
        added = url_parameters(job, trace, expiry)?;
        let is_signed = |name| name != TOKEN_PARAMETER || !trace.settings.unsigned_token.value;
        let signed = added.iter().filter(|(name, ..)| is_signed(*name));
        pairs.extend(signed.map(|(name, value, input)| Pair::added(name, value, *input)));
    }
    trace.canonical_request = Some(canonical_request(job, trace, pairs, &fields));
    sign_canonical_request(job, trace)?;

    let signature = trace.signature().unwrap_or_default();
    if trace.settings.is_url() {
        added.push((SIGNATURE_PARAMETER, signature.into(), Input::Scheme));
        trace.changes.query = Some(job.query_with(&added));
    } else {
        let mut value = String::with_capacity(320);
        value.extend([
            rules.algorithm,
            if trace.scope.is_some() { " Credential=" } else { " Access=" },
            job.access_key()?,
        ]);
        if let Some(scope) = &trace.scope {
            value.extend(["/", scope.text()]);
        }
        value.extend([", SignedHeaders=", &trace.signed_headers, ", Signature=", signature]);
        trace.changes.headers.push(Header::new("Authorization", value)?);
    }
    Ok(())
}

pub fn verify(job: &Job, trace: &mut Trace) -> Result<(), SignError> {
    let (request, settings) = (job.request, &trace.settings);
    trace.payload = Some(match declared_payload(job, trace) {
        Some(declared) => declared,
        None if settings.unsigned_payload.value => UNSIGNED_PAYLOAD.into(),
        None => request.body.sha256_hex().into(),
    });
    let is_signed = |param: &query::Param| {
        !(param.is(SIGNATURE_PARAMETER) || param.is(TOKEN_PARAMETER) && settings.unsigned_token.value)
    };
    let params = query::params(request.query()).enumerate().filter(|(_, param)| !settings.is_url() || is_signed(param));
    let pairs = params.map(|(index, param)| Pair::new(param, Input::Param(index))).collect();

    let listed = settings.signed_headers.as_ref().map_or(&[][..], |names| &names.value);
    let mut fields = canonical::fields(request, &trace.changes);
    fields.retain(|field| is_listed(listed, field.name));
    for name in listed {
        // AWS gives a signed header that didn't arrive a line with no value.
        if !fields.iter().any(|field| field.name.eq_ignore_ascii_case(name)) {
            fields.push(Field { name, value: b"", input: Input::Scheme });
        }
    }
    canonical::sort_fields(&mut fields);
    trace.signed_headers = names(&fields);
    trace.canonical_request = Some(canonical_request(job, trace, pairs, &fields));
    if trace.settings.time.origin == Origin::Clock {
        return Err(SignError::NoDate(trace.settings.rules().date_headers[0]));
    }
    sign_canonical_request(job, trace)
}

/// The payload line, where the request spells it out.
fn declared_payload(job: &Job, trace: &Trace) -> Option<BString> {
    let settings = &trace.settings;
    let name = settings.rules().payload_header.filter(|name| !trace.changes.dropped_headers.contains(name))?;
    let value = job.request.header(name)?;
    // In a URL the header counts only if the signature covers it.
    let is_signed = settings.signed_headers.as_ref().is_none_or(|listed| is_listed(&listed.value, name));
    (is_signed || !settings.is_url()).then(|| value.into())
}

fn payload_to_sign(job: &Job, trace: &mut Trace) -> Result<BString, SignError> {
    let (body, unsigned) = (&job.request.body, trace.settings.unsigned_payload);
    let declared = declared_payload(job, trace).filter(|_| unsigned.origin != Origin::Chosen);
    match declared {
        Some(declared)
            if is_hex(&declared, 64) && body.is_complete() && !body.is_empty() && declared != body.sha256_hex() =>
        {
            // An old signature's hash is as stale as its date; one typed into a new request is meant.
            if job.authorization.is_some() {
                return Ok(body.sha256_hex().into());
            }
            trace
                .warnings
                .push("the content-hash header is not the body's hash, so a server will refuse this body".into());
            Ok(declared)
        }
        Some(declared) => Ok(declared),
        None if unsigned.value => Ok(UNSIGNED_PAYLOAD.into()),
        None if !body.has_true_hash() && body.is_empty() => Err(SignError::NoBody),
        None => Ok(body.sha256_hex().into()),
    }
}

fn add_headers(job: &Job, trace: &mut Trace, payload: &[u8]) -> Result<(), SignError> {
    let is_declared = declared_payload(job, trace).is_some();
    let (settings, headers) = (&trace.settings, &mut trace.changes.headers);
    let rules = settings.rules();
    headers.reserve(4);
    if !settings.is_url() {
        let own_date = rules.date_headers.iter().find_map(|name| Some((*name, job.request.header(name)?)));
        headers.push(match own_date {
            Some((name @ "Date", value)) if settings.time.origin == Origin::Request => Header::new(name, value)?,
            _ => Header::new(rules.date_headers[0], settings.time.value.stamp_bytes())?,
        });
        if let (Some(name), Some(token)) = (rules.token_header, &job.token) {
            headers.push(Header::new(name, token.as_bytes())?);
        }
    }
    match rules.payload_header {
        Some(name) if settings.payload_header.value || is_declared => headers.push(Header::new(name, payload)?),
        None if settings.payload_header.value => return Err(SignError::NoPayloadHeader(settings.scheme.value)),
        _ => {}
    }
    Ok(())
}

fn signed_fields<'a>(
    job: &Job<'a>,
    settings: &Settings,
    changes: &'a super::Changes,
) -> Result<Vec<Field<'a>>, SignError> {
    let rules = settings.rules();
    let mut fields = canonical::fields(job.request, changes);
    let is = |field: &Field, name: &str| field.name.eq_ignore_ascii_case(name);
    let is_added = |field: &Field| changes.headers.iter().any(|header| header.is(field.name));
    let is_required =
        |field: &Field| is(field, "host") || is_added(field) && rules.date_headers.iter().any(|name| is(field, name));
    match &settings.signed_headers {
        None => fields.retain(|field| is_safe_to_sign(field.name, rules)),
        Some(listed) if listed.origin == Origin::Chosen => {
            if let Some(absent) = listed.value.iter().find(|name| !fields.iter().any(|field| is(field, name))) {
                return Err(SignError::AbsentHeader(crate::text::printable::excerpt(absent)));
            }
            fields.retain(|field| is_required(field) || is_listed(&listed.value, field.name));
        }
        Some(listed) => {
            let is_demanded = |field: &Field| {
                rules.must_sign_prefix.is_some_and(|prefix| starts_with_ignoring_case(field.name, prefix))
            };
            fields.retain(|field| {
                is_required(field) || is_added(field) || is_demanded(field) || is_listed(&listed.value, field.name)
            });
        }
    }
    if let Some(token) = rules.token_header.filter(|_| settings.unsigned_token.value) {
        fields.retain(|field| !is(field, token));
    }
    canonical::sort_fields(&mut fields);
    Ok(fields)
}

fn is_safe_to_sign(name: &str, rules: &Rules) -> bool {
    !UNSAFE_TO_SIGN.iter().any(|known| known.eq_ignore_ascii_case(name))
        && (rules.signs_underscored_headers || !name.contains('_'))
}

pub fn is_listed(list: &[String], name: &str) -> bool {
    list.iter().any(|listed| listed.eq_ignore_ascii_case(name))
}

fn names(sorted: &[Field]) -> String {
    let mut names = String::with_capacity(24 * sorted.len());
    for repeats in canonical::by_name(sorted) {
        names.push_str(if names.is_empty() { "" } else { ";" });
        names.push_str(repeats[0].name);
    }
    names.make_ascii_lowercase();
    names
}

fn url_parameters(job: &Job, trace: &Trace, expiry: u32) -> Result<Vec<super::Added>, SignError> {
    let settings = &trace.settings;
    let scope = scope(job, trace)?.map(|scope| scope.text().to_string()).unwrap_or_default();
    let mut parameters = vec![
        ("X-Amz-Algorithm", settings.rules().algorithm.into(), Input::Scheme),
        ("X-Amz-Credential", format!("{}/{scope}", job.access_key()?), Input::AccessKey),
        ("X-Amz-Date", settings.time.value.stamp(), Input::Time),
        ("X-Amz-Expires", expiry.to_string(), Input::Scheme),
        ("X-Amz-SignedHeaders", trace.signed_headers.clone(), Input::Scheme),
    ];
    parameters.extend(job.token.as_ref().map(|token| (TOKEN_PARAMETER, lossy(token.as_bytes()), Input::Token)));
    Ok(parameters)
}

fn canonical_request(job: &Job, trace: &Trace, pairs: Vec<Pair>, fields: &[Field]) -> Text {
    let (request, rules) = (job.request, trace.settings.rules());
    let mut text = Text::with_capacity(640);
    text.field(Input::Method, &request.method, "\n");
    text.span(Input::Path, |text| canonical::write_path(text, request.path(), trace.settings.path_rules()));
    text.put("\n");
    canonical::write_query(&mut text, pairs, rules.query_sort);
    text.put("\n");
    canonical::write_header_lines(&mut text, fields, rules.inner_spaces);
    for (index, repeats) in canonical::by_name(fields).enumerate() {
        text.put(if index == 0 { "\n" } else { ";" });
        text.span(repeats[0].input, |text| canonical::write_name(text, repeats[0].name));
    }
    text.put(if fields.is_empty() { "\n\n" } else { "\n" });
    text.field(Input::Body, trace.payload.as_deref().map_or(&[][..], Vec::as_slice), "");
    text
}

fn scope(job: &Job, trace: &Trace) -> Result<Option<Scope>, SignError> {
    let settings = &trace.settings;
    let Some(derivation) = settings.rules().derivation else { return Ok(None) };
    let claimed = job.authorization.and_then(|authorization| authorization.scope.as_ref());
    let claimed = claimed.filter(|_| trace.purpose == Purpose::Verify && settings.time.origin == Origin::Request);
    fn part<'a>(setting: &'a Option<Setting<String>>, name: &'static str) -> Result<&'a str, SignError> {
        let value = &setting.as_ref().ok_or(SignError::Unknown(name))?.value;
        let is_unfit = value.bytes().any(|byte| byte == b'/' || byte.is_ascii_control());
        if is_unfit { Err(SignError::BadScope(name)) } else { Ok(value) }
    }
    let stamp = settings.time.value.stamp_bytes();
    let day = claimed.map_or_else(|| std::str::from_utf8(&stamp[..8]).unwrap_or_default(), Scope::day);
    let (region, service) = (part(&settings.region, "region")?, part(&settings.service, "service")?);
    Ok(Some(Scope::new([day, region, service, derivation.terminator])))
}

/// The stages from the canonical request's hash to the signature.
fn sign_canonical_request(job: &Job, trace: &mut Trace) -> Result<(), SignError> {
    let rules = trace.settings.rules();
    let request_hash = hash::sha256(trace.canonical_request().unwrap_or_default());
    trace.request_hash = Some(request_hash);
    trace.scope = scope(job, trace)?;

    let mut text = Text::with_capacity(192);
    text.field(Input::Scheme, rules.algorithm, "\n");
    text.field(Input::Time, trace.settings.time.value.stamp_bytes(), "\n");
    if let Some(scope) = &trace.scope {
        text.field(Input::Time, scope.day(), "/");
        text.field(Input::Region, scope.region(), "/");
        text.field(Input::Service, scope.service(), "/");
        text.field(Input::Scheme, scope.terminator(), "\n");
    }
    text.field(Input::Scheme, hash::hex_digits(&request_hash), "");
    let text = trace.string_to_sign.insert(text);

    let secret = job.secret()?;
    trace.derived_keys =
        rules.derivation.zip(trace.scope.as_ref()).map(|(derivation, scope)| derive_keys(secret, derivation, scope));
    let key = trace.derived_keys.as_ref().map_or(secret, |keys| &keys[3]);
    trace.signature = Some(hash::to_hex(&hash::hmac_sha256(key, &text.bytes)));
    Ok(())
}

pub fn derive_keys(secret: &[u8], derivation: Derivation, scope: &Scope) -> Zeroizing<[Sha256Digest; 4]> {
    let first = Zeroizing::new([derivation.prefix.as_bytes(), secret].concat());
    let mut keys = Zeroizing::new([[0; 32]; 4]);
    for (step, part) in scope.parts().into_iter().enumerate() {
        let key = if step == 0 { &first[..] } else { &keys[step - 1] };
        keys[step] = hash::hmac_sha256(key, part.as_bytes());
    }
    keys
}
