//! What shows in a request with no secret at all. None of it is ever proof.

mod claims;
mod coverage;

use super::{policy, token};
use crate::diagnose::Part;
use crate::diagnose::basis::{Basis, Fact};
use crate::diagnose::candidate::Candidate;
use crate::diagnose::cause::causes;
use crate::diagnose::gather::{Evidence, Version};
use crate::diagnose::mistakes::signature;
use crate::diagnose::signed_request::{Provenance, is_named_key};
use crate::keys::Keys;
use crate::read::Meaning;
use crate::request::gaps::Spot;
use crate::request::{Request, query};
use crate::scheme::names;
use crate::sign::authorization::{AuthorizationError, ParsedAuthorization};
use crate::sign::outline::Outline;
use crate::sign::{self, Origin, Settings};
use crate::text::bytes::{ByteSlice, lossy};
use crate::text::{printable, time};

causes! {
    BOTH_KINDS = "signed-twice", Signature,
        "The request is signed both in its Authorization header and in its URL.",
        "Use one. With a presigned URL, stop the HTTP client from adding Authorization.";
    SCOPE_DAY = "scope-day-differs", Scope,
        "The client put another day in the credential scope than in the request's date: {}.",
        "Take the day from the same time as the date header, in UTC and not in local time.";
    WRONG_HASH = "declared-hash-wrong", Payload,
        "The content-hash header is not the body's hash: {}.",
        "Hash exactly the bytes that are sent. The signature can be right and the request still be refused.";
    ABSENT = "signed-header-absent", Headers,
        "The client signed {}, but the request doesn't have that header.",
        "Send it, or don't sign it. If it was sent, something on the way dropped it.";
    PARAMETER_ABSENT = "signed-parameter-absent", Query,
        "The client signed the parameter {}, but the request doesn't have it.",
        "Send it, or take it off the list. If it was sent, something on the way dropped it.";
    EMPTY = "signed-header-empty", Headers,
        "The client signed {}, which has no value.",
        "Many clients and proxies drop an empty header. Give it a value, or don't sign it.";
    LISTED_TWICE = "signed-header-listed-twice", Headers,
        "The client lists {} twice among the signed headers.",
        "List each name once. A signer that keeps both `Name` and `name` in a map does this.";
    ENCODED_TWICE = "url-encoded-twice", Query,
        "The URL's {} is percent-encoded twice.",
        "Something encoded the finished URL again. Hand it to the HTTP library as one that is already encoded.";
    SECOND_QUESTION_MARK = "url-has-second-question-mark", Query,
        "The URL has a second ? where it needs an &, so the server takes two parameters for one.",
        "Join parameters with &, and add them all before signing.";
    HOST_TWICE = "host-repeated", Headers,
        "The request has more than one Host header.",
        "Send one. Most servers refuse a second, and the others sign only one or both.";
    BAD_HOST = "host-malformed", Headers,
        "The Host header `{}` is not a host and a port.",
        "Send the name, and the port at most once. A server or proxy may refuse this one, or correct it and so sign \
         another.";
    GOOGLE_PROXY = "gzip-gfe", Headers,
        "The signed Accept-Encoding holds gzip(gfe), which Google's front end appends.",
        "Leave Accept-Encoding out of the signed headers.";
    UNSIGNED = "header-must-be-signed", Headers,
        "The client sent {} but didn't sign it.",
        "Add it to the signed headers, or stop adding it after signing. The server demands that it is signed.";
    NO_PAYLOAD_HEADER = "content-hash-header-missing", Payload,
        "The request has no {} header.",
        "{AWS:AWS refuses that, and Ceph signs UNSIGNED-PAYLOAD in its place. }Send and sign the header.";
    SERVICE_RULE = "content-hash-header-for-service", Payload,
        "The service {}.",
        "Set that header before signing. The signature can be right and the request still be refused.";
    SCOPE_HOST = "scope-contradicts-host", Scope,
        "The credential scope and the host disagree: {}.",
        "Sign for the region and the service that the request goes to.";
    TERMINATOR = "scope-terminator", Scope,
        "The credential scope doesn't end in {}.",
        "Use that word as the last part of Credential, of the scope in the string to sign, and of the signing key.";
    NO_REGION_SET = "region-set-missing", Scope,
        "The signature doesn't cover X-Amz-Region-Set.",
        "Send and sign it, with the regions in which the request may be served, or * for all.";
    EXPIRY = "expiry-too-long", Time,
        "The URL lasts longer than the {}.",
        "Sign it for a week at most.";
    TIME_FORM = "time-in-another-form", Time,
        "The request's time, {}, is not in this scheme's form.",
        "Write it as {time form}.";
    NO_NONCE = "nonce-missing", Signature,
        "The request has no {}.",
        "Send and sign a new random value with each request.";
    NO_TOKEN = "token-missing", Key,
        "The key id starts with ASIA, so it is temporary, but there is no session token.",
        "Send the token that came with the key, as X-Amz-Security-Token.";
    EXPIRED = "signed-with-expired-keys", Key,
        "The client signed the request {} after its temporary keys expired.",
        "Get new keys before the old ones expire. An SDK does that by itself, unless it is handed fixed keys.";
    OTHER_KEY = "key-id-differs", Key,
        "The request's key id is not that of the loaded keys ({}).",
        "Load the keys that signed it: another secret can say nothing about its signature.";
    SECRET_AS_ID = "key-id-is-secret", Key,
        "The request has the secret where the key id belongs.",
        "Check the order of the two arguments. If such a request has left this machine, issue a new key.";
    NOT_BASE64 = "secret-not-base64", Key,
        "The loaded secret is not base64, so it is not this scheme's kind of key.",
        "Copy the key again, whole, with the == at its end.";
    OTHER_ACCOUNT = "account-contradicts-host", Key,
        "The request is signed for {}.",
        "Use the storage account's own name, as the host has it, in Authorization and at the start of the signed path.";
    STRAY = "secret-looks-untidy", Key,
        "The loaded secret holds {}, and is used as it is.",
        "Real secrets have neither whitespace nor quotes. Copy it again.";
}

/// A request to look at.
pub struct Subject<'a> {
    pub request: &'a Request,
    pub authorization: Option<&'a ParsedAuthorization>,
    pub settings: &'a Settings,
    pub keys: &'a Keys,
    pub provenance: Provenance,
    /// The signed headers that only seem to be missing.
    pub harmless_absences: &'a [Vec<u8>],
}

pub fn detect(evidence: &Evidence) -> Vec<Candidate> {
    let case = evidence.case;
    let Some(signed) = evidence.signed().filter(|_| evidence.sent.is_some() || case.server.has_text()) else {
        let Some(request) = &case.request else { return Vec::new() };
        let (settings, provenance) = (&Settings::of(request, &case.options()), Provenance::Captured);
        return inspect(&Subject {
            request,
            authorization: None,
            settings,
            keys: &case.keys,
            provenance,
            harmless_absences: &[],
        });
    };
    // Both sides sign them as empty, or only the URL was pasted.
    let harmless_absences = match signed.provenance {
        Provenance::Rebuilt => header_names(&evidence.client, |value| value.is_empty()),
        Provenance::Captured if signed.may_lack_headers() => {
            let in_call = evidence.refusal().into_iter().flat_map(|refusal| refusal.sketch.headers(Meaning::Header));
            let in_text = header_names(&evidence.server, |value| !value.is_empty());
            in_call.map(|(name, _)| name.into()).chain(in_text).collect()
        }
        Provenance::Captured => Vec::new(),
    };
    let mut findings = inspect(&Subject {
        request: signed.request,
        authorization: Some(&signed.authorization),
        settings: signed.settings(),
        keys: signed.keys,
        provenance: signed.provenance,
        harmless_absences: &harmless_absences,
    });
    // Code may send headers that its paste doesn't show.
    if signed.may_lack_headers() && !case.server.has_text() && evidence.refusal().is_some() {
        findings.iter_mut().filter(|found| found.cause.id == ABSENT.id).for_each(|found| found.basis = Basis::Clue(50));
    }
    // A scope that the server's text doesn't tell was only filled in.
    if signed.is_rebuilt() && case.server.string_to_sign.is_none() {
        findings.retain(|finding| finding.cause.part != Part::Scope);
    }
    findings
}

fn header_names(version: &Version, has_such_value: fn(&[u8]) -> bool) -> Vec<Vec<u8>> {
    let outline = version.texts.main_text().map(Outline::of);
    let headers = outline.iter().flat_map(Outline::headers);
    headers.filter(|(_, value)| has_such_value(value)).map(|(name, _)| name).collect()
}

pub fn inspect(subject: &Subject) -> Vec<Candidate> {
    let Subject { request, authorization, settings, keys, provenance, .. } = *subject;
    let mut findings = Vec::new();
    findings.extend(host(request));
    findings.extend(has_second_question_mark(request).then(|| SECOND_QUESTION_MARK.shown("")));
    // An unsupported scheme may declare another hash under the same name.
    if authorization.is_some()
        || !matches!(ParsedAuthorization::of(request), Some(Err(AuthorizationError::Unsupported(_))))
    {
        findings.extend(coverage::declared_hash(request, settings));
    }
    if let Some(authorization) = authorization {
        findings.extend(is_signed_twice(request, settings).then(|| BOTH_KINDS.broken("")));
        findings.extend(encoded_twice(request));
        findings.extend(claims::scope(request, authorization, settings));
        findings.extend(token::findings(request, authorization, settings));
        findings.extend(claims::region_set(request, authorization, settings));
        findings.extend(
            signature::misencoded(&authorization.signature, request, settings)
                .map(|how| signature::NOT_DER.broken(how)),
        );
        if !request.gaps.has(&Spot::Names) {
            findings.extend(coverage::signed_headers(subject, authorization));
        }
        findings.extend(coverage::signed_parameters(request, authorization));
        findings.extend(claims::account(request, authorization, settings));
        findings.extend(claims::time_form(request, authorization, settings));
        findings.extend(coverage::nonce(request, settings));
    }
    findings.extend(policy::findings(request, settings, provenance));
    findings.extend(key(request, authorization, settings, keys));
    findings
}

fn host(request: &Request) -> Option<Candidate> {
    if request.headers.iter().filter(|header| header.is("host")).count() > 1 {
        return Some(HOST_TWICE.shown(""));
    }
    (request.has_malformed_host() && !request.gaps.has_host()).then(|| BAD_HOST.shown(&printable::line(request.host())))
}

/// Any value may hold a `?`, so only one that stands right beside the signature's parameters counts.
pub fn has_second_question_mark(request: &Request) -> bool {
    query::params(request.query()).any(|param| {
        let Some((_, swallowed)) = param.wire.split_once_str("?") else { return false };
        let is_signing = |param: query::Param| param.value.is_some() && param.is_any(names::signing_parameters());
        is_signing(param) || query::params(swallowed).any(is_signing)
    })
}

fn is_signed_twice(request: &Request, settings: &Settings) -> bool {
    // To any other service than S3, `Signature` is an ordinary parameter.
    let counts = |in_url: ParsedAuthorization| {
        let (own, rules) = (in_url.scheme.rules(), settings.rules());
        own.header_prefix.is_none_or(|prefix| rules.header_prefix == Some(prefix)) && !own.gives_way_to(rules)
    };
    request.header("authorization").is_some()
        && ParsedAuthorization::in_parameters(request).and_then(Result::ok).is_some_and(counts)
}

fn encoded_twice(request: &Request) -> Option<Candidate> {
    let credential = query::params(request.query()).find(|param| param.is_any(names::credential_parameters()))?;
    credential.value?.contains_str("%252F").then(|| ENCODED_TWICE.shown(&lossy(credential.name)))
}

fn key(
    request: &Request,
    authorization: Option<&ParsedAuthorization>,
    settings: &Settings,
    keys: &Keys,
) -> Vec<Candidate> {
    let id = authorization.map_or(&keys.access_key, |authorization| &authorization.access_key);
    let has_token = || sign::carried_token(request).is_some() || authorization.is_none() && keys.token.is_some();
    let is_secret = keys.secret.as_ref().is_some_and(|secret| secret.expose() == id.as_bytes());
    let findings = [
        (id.starts_with("ASIA") && settings.rules().is_aws() && !has_token()).then(|| NO_TOKEN.shown("")),
        authorization
            .filter(|authorization| is_named_key(request, authorization, keys) == Fact::No)
            .map(|_| if is_secret { SECRET_AS_ID.shown("") } else { OTHER_KEY.remark(&keys.origin.to_string()) }),
        authorization.and_then(|authorization| expired_keys(authorization, settings, keys)),
        untidy_secret(keys),
        settings.rules().key.cannot_decode(keys).then(|| NOT_BASE64.remark("")),
    ];
    findings.into_iter().flatten().collect()
}

fn expired_keys(authorization: &ParsedAuthorization, settings: &Settings, keys: &Keys) -> Option<Candidate> {
    let signed_at = settings.time.filter(|time| time.origin == Origin::Request)?.value;
    let late = signed_at.seconds_after(keys.expiry?);
    (late > 0 && authorization.access_key == keys.access_key).then(|| EXPIRED.broken(&time::span(late)))
}

pub fn untidy_secret(keys: &Keys) -> Option<Candidate> {
    Some(STRAY.remark(keys.secret.as_ref()?.stray_characters()?))
}
