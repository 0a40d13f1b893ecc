//! What the signature must cover: the listed headers and parameters, a nonce, and the body's hash.

use super::{
    ABSENT, EMPTY, GOOGLE_PROXY, LISTED_TWICE, NO_NONCE, NO_PAYLOAD_HEADER, PARAMETER_ABSENT, SERVICE_RULE, Subject,
    UNSIGNED, WRONG_HASH,
};
use crate::diagnose::basis::Basis;
use crate::diagnose::candidate::Candidate;
use crate::diagnose::signed_request::Provenance;
use crate::recipe::payload::{HashHeader, UNSIGNED_PAYLOAD, Unsigned};
use crate::request::{Body, Request, query};
use crate::scheme::{Quirk, SignedHeaders, names};
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::{self, Settings};
use crate::text::bytes::{ByteSlice, is_hex, lossy};
use crate::text::{hash, printable};

pub fn signed_headers(subject: &Subject, authorization: &ParsedAuthorization) -> Vec<Candidate> {
    let Subject { request, settings, provenance, .. } = *subject;
    let (Some(listed), rules) = (&authorization.signed_headers, settings.rules()) else { return Vec::new() };
    let mut findings = Vec::new();
    let mut seen = std::collections::HashSet::new();
    for name in listed {
        match request.header(name) {
            _ if !seen.insert(name.to_ascii_lowercase()) => findings.push(LISTED_TWICE.shown(&printable::line(name))),
            _ if name.eq_ignore_ascii_case("host") || names::is_among(settings.cluster_header().as_slice(), name) => {}
            None if subject.harmless_absences.iter().any(|other| other == name.as_bytes()) => {}
            None if provenance == Provenance::Rebuilt => {
                findings.push(ABSENT.found(Basis::ShownByOneText, &printable::line(name)))
            }
            None => findings.push(ABSENT.shown(&printable::line(name))),
            Some([]) => findings.push(EMPTY.remark(name)),
            Some(value) if value.contains_str("gzip(gfe)") => findings.push(GOOGLE_PROXY.shown("")),
            Some(_) => {}
        }
    }
    let is_always_listed =
        |name: &str| matches!(rules.signed_headers, SignedHeaders::Only(own) if names::is_among(own, name));
    let is_demanded = |name: &&str| {
        let is_exempt = names::is_among(rules.payload_header.as_slice(), name) || rules.headers.is_unlisted(name);
        (rules.must_sign(name) || is_always_listed(name)) && !is_exempt && !name.eq_ignore_ascii_case("host")
    };
    let host = (rules.is_aws() || is_always_listed("host")).then_some("Host");
    let demanded = request.headers.iter().map(|header| header.name()).filter(is_demanded).chain(host);
    findings.extend(demanded.filter(|name| !names::is_among(listed, name)).map(|name| UNSIGNED.shown(name)));
    findings.truncate(8);
    // A signed text doesn't show the unsigned headers.
    findings.extend(payload_header(request, settings).filter(|_| provenance == Provenance::Captured));
    findings
}

pub fn signed_parameters(request: &Request, authorization: &ParsedAuthorization) -> Option<Candidate> {
    let is_sent = |name: &&String| query::params(request.query()).any(|param| sign::is_listed_as(&param, name));
    let absent = authorization.signed_parameters.as_ref()?.iter().find(|name| !is_sent(name))?;
    Some(PARAMETER_ABSENT.shown(&printable::line(absent)))
}

pub fn nonce(request: &Request, settings: &Settings) -> Option<Candidate> {
    let name = settings.rules().nonce?;
    (request.header(name).is_none() && request.param(name).is_none()).then(|| NO_NONCE.remark(name))
}

fn payload_header(request: &Request, settings: &Settings) -> Option<Candidate> {
    let rules = settings.rules();
    let name = rules.payload_header?;
    let declared = request.header(name);
    let wants = |what: &str| {
        let service = settings.service.as_ref().map_or("", |service| &service.value);
        Some(SERVICE_RULE.shown(&format!("`{service}` wants {what}")))
    };
    match settings.quirk {
        Some(Quirk::NoPayloadHeader) => None,
        Some(Quirk::UnsignedPayload) if declared != Some(UNSIGNED_PAYLOAD.as_bytes()) => {
            wants("UNSIGNED-PAYLOAD in x-amz-content-sha256, and refuses a signed body")
        }
        _ if rules.payload.unsigned == Unsigned::Everywhere && declared.is_some_and(|hash| is_hex(hash, 64)) => {
            wants(&format!("UNSIGNED-PAYLOAD in {name}, and not the body's hash"))
        }
        _ if declared.is_some() || settings.is_url() => None,
        _ if rules.payload.header == HashHeader::Required => Some(NO_PAYLOAD_HEADER.shown(&name.to_ascii_lowercase())),
        Some(Quirk::PayloadHeader) => wants("the body's hash in x-amz-content-sha256, which is not sent"),
        _ => None,
    }
}

pub fn declared_hash(request: &Request, settings: &Settings) -> Option<Candidate> {
    let (rules, body) = (settings.rules(), &request.body);
    let declared = request.header(rules.payload_header?).filter(|_| rules.payload.header != HashHeader::MarkerOnly)?;
    let is_declared = |body: &Body| declared.eq_ignore_ascii_case(body.hash_hex(rules.hash()).as_bytes());
    let is_wrong = is_hex(declared, 64)
        && body.is_complete()
        && body.has_true_hash(rules.hash())
        && !request.may_be_head_only()
        && !is_declared(body);
    let declares = if hash::is_of_nothing(declared) {
        "the hash of an empty body".into()
    } else {
        format!("{}…", lossy(&declared[..declared.len().min(12)]))
    };
    is_wrong.then(|| {
        let detail = match body.with_surplus().filter(is_declared) {
            Some(meant) => format!(
                "it is that of the {} bytes that were sent, but Content-Length says {}",
                meant.len(),
                body.len()
            ),
            None => {
                format!(
                    "it declares {declares}, and the {} bytes hash to {}…",
                    body.len(),
                    &body.hash_hex(rules.hash())[..12]
                )
            }
        };
        WRONG_HASH.broken(&detail)
    })
}
