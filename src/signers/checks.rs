//! Holds an answer against its job. A right signature is no use on another request than the one that was asked for.

use super::job::{Job, USUAL_TIME};
use crate::diagnose::{Basis, Candidate, Cause, Detail, Fact, Part, UNSIGNED_HEADER, causes};
use crate::recipe::carrier::Field;
use crate::recipe::payload::UNSIGNED_PAYLOAD;
use crate::recipe::scope::ScopePart;
use crate::request::url::split_port;
use crate::request::{Header, Request, percent, query};
use crate::scheme::{Scheme, names};
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::{self, Form};
use crate::text::bytes::{BString, ByteSlice, lossy};
use crate::text::printable;
use crate::text::time::Time;

causes! {
    THREW = "signer-threw", Signature,
        "The signer threw an error: {}",
        "If it isn't meant to sign such a request, answer with {\"skip\": true}.";
    UNUSABLE = "signer-answer-unusable", Signature,
        "The signer's answer is not a signed request: {}.",
        "Return the signed `headers`, or the signed `url` if the job has `expires`. Skip what the signer doesn't do.";
    OTHER_SETTING = "signer-ignored-setting", Scope,
        "The signer used another {} than the job's.",
        "Pass the job's value to the signer, and let nothing override it.";
    TIME_MISWRITTEN = "signer-miswrote-time", Time,
        "The signer wrote the time wrongly, so a server would refuse it as too early or too late.",
        "Write it in UTC, with a 24-hour clock and the calendar year. In Java, that is yyyy and HH, not YYYY and hh.";
    HOST_CHANGED = "signer-changed-host", Headers,
        "The signer sends the request to another host or port.",
        "Keep the URL's host and port.";
    PATH_CHANGED = "signer-changed-path", Path,
        "The signer changed the path, so the request is for another {}.",
        "Send the path that was asked for. URL parsers resolve . and .., and a second encoding or decoding changes \
         a name.";
    QUERY_CHANGED = "signer-changed-query", Query,
        "The signer dropped or changed a parameter.",
        "Send every parameter with the value that it was given, percent-encoded. Keep repeats in a list, not a map.";
    TOKEN_LOST = "signer-lost-token", Key,
        "The session token {}.",
        "Send the token with the signature, percent-encoded if it is in a URL. Temporary keys fail without it.";
    BODY_UNSIGNED = "signer-left-body-unsigned", Payload,
        "The signer signed UNSIGNED-PAYLOAD, but this service needs the body's hash.",
        "Sign the job's `payload_hash`.";
    UNEXPLAINED = "signer-wrong-otherwise", Signature,
        "The signature is wrong, and no known mistake gives it.",
        "Fix any other fault first. Then add the signer's {main text} to its answer as `canonical_request`, to have \
         it compared. `sigdebug vectors` gives the right value of every stage.";
    WRONG_AFTER_TEXT = "signer-wrong-after-text", Signature,
        "The signer's {main text} is right, but its signature is wrong.",
        "Compare the signer's later stages with those that `sigdebug vectors` gives.";
}

/// When the command started, and when it had answered.
pub type RunTimes = [Time; 2];

pub fn seen(cause: Cause, detail: &str) -> Candidate {
    cause.found(Basis::Tested(Fact::Yes), detail)
}

fn changed(cause: Cause, detail: &str, answered: impl Into<BString>, asked: impl Into<BString>) -> Candidate {
    cause.found(Basis::Tested(Fact::Yes), Detail::NotAsAsked(detail.into())).showing(answered, asked)
}

/// The answer's signature, if it is of the kind that the job asks for and can be checked with its keys.
pub fn signature(job: &Job, request: &Request) -> Result<ParsedAuthorization, Box<Candidate>> {
    let unusable = |why: &str| Box::new(seen(UNUSABLE, why));
    let sent = ParsedAuthorization::of(request).ok_or_else(|| unusable("it has no signature"))?;
    let sent = sent.map_err(|error| unusable(&error.to_string()))?;
    let belongs_in_url = job.is_url() || job.rules.carrier.parameters().is_some();
    if !sent.scheme.shares_algorithm(job.scheme) {
        Err(Box::new(changed(OTHER_SETTING, "scheme", sent.scheme.to_string(), job.scheme.to_string())))
    } else if sent.carrier.parameters().is_some() != belongs_in_url {
        Err(unusable(if belongs_in_url {
            "its signature is not in the URL"
        } else {
            "its signature is not in a header"
        }))
    } else if sent.access_key != job.keys.access_key {
        // The id may be one of the user's own, or a secret in its place.
        Err(Box::new(seen(OTHER_SETTING, "key id")))
    } else {
        Ok(sent)
    }
}

pub fn against_job(job: &Job, request: &Request, sent: &ParsedAuthorization, run: RunTimes) -> Vec<Candidate> {
    let found = [
        scope(sent, ScopePart::Region, job.rules.sample.region),
        scope(sent, ScopePart::Service, job.rules.sample.service),
        time(job, request, sent, run),
        lifetime(job, request, sent),
        host(job, request),
        path(job, request),
        parameters(job, request),
        token(job, request),
        payload(job, request),
        unsigned_header(job, request, sent),
    ];
    found.into_iter().flatten().collect()
}

fn scope(sent: &ParsedAuthorization, part: ScopePart, asked: &str) -> Option<Candidate> {
    let signed = sent.scope.as_ref()?.get(part)?;
    (signed != asked).then(|| changed(OTHER_SETTING, part.name(), signed, asked))
}

/// A signer may use the job's time or a clock of its own, even one that stands still.
///
/// | The signed time is | It is taken for |
/// |---|---|
/// | within minutes of the job's time, or of the present | right |
/// | within a day of either | that time, written wrongly |
/// | further off, with the seconds of a job whose oddity is its time | the job's time, written wrongly |
/// | anything else | another clock |
fn time(job: &Job, request: &Request, sent: &ParsedAuthorization, [start, end]: RunTimes) -> Option<Candidate> {
    const DAY: i64 = 86_400;
    // Some URLs give only their end, and some adapters give every job the usual time.
    let has_only_expiry = sent.carrier.parameters().is_some_and(|carrier| carrier.time_name().is_none());
    let signed =
        sign::request_time(request, job.rules).filter(|time| !has_only_expiry && time.stamp() != USUAL_TIME)?;
    let present = signed.clamp(start, end);
    let nearest = [job.time, present].into_iter().min_by_key(|&time| signed.seconds_after(time).abs())?;
    let distance = signed.seconds_after(nearest).abs();
    let has_jobs_seconds = job.odd_part == Some(Part::Time) && signed.seconds_after(job.time) % 60 == 0;
    let meant = if distance <= DAY { Some(nearest) } else { has_jobs_seconds.then_some(job.time) }?;
    (distance > sign::CLOCK_WINDOW).then(|| changed(TIME_MISWRITTEN, "", signed.stamp(), meant.stamp()))
}

fn lifetime(job: &Job, request: &Request, sent: &ParsedAuthorization) -> Option<Candidate> {
    let (Form::Url(asked), carrier) = (job.form, sent.carrier.parameters()?) else { return None };
    let stated = carrier.value(request, carrier.name_of(Field::Lifetime)?);
    // Only stores demand one.
    let stated = stated.or(job.rules.is_store().then(String::new))?;
    (stated != asked.to_string()).then(|| changed(OTHER_SETTING, "lifetime", stated, asked.to_string()))
}

fn host(job: &Job, request: &Request) -> Option<Candidate> {
    let (asked, header) = (&job.request.endpoint.authority, lossy(request.host()));
    if !request.endpoint.authority.eq_ignore_ascii_case(asked) {
        return Some(changed(HOST_CHANGED, "", request.endpoint.authority.as_str(), asked.as_str()));
    }
    // Servers take a Host header with or without the port.
    let is_same_name = split_port(&header).0.eq_ignore_ascii_case(split_port(asked).0);
    (!is_same_name).then(|| changed(HOST_CHANGED, "", header, asked.as_str()))
}

fn path(job: &Job, request: &Request) -> Option<Candidate> {
    let recipe = job.rules.path;
    // To a store the whole path is one name. To an API, %2F is not a slash.
    let as_read = |request: &Request| -> Vec<Vec<u8>> {
        let path = recipe.normalized(request.path());
        let names = if job.rules.is_store() { vec![&path[..]] } else { path.split_str("/").collect() };
        names.into_iter().map(|name| recipe.decoded(name).into()).collect()
    };
    let what = if job.rules.is_store() { "object" } else { "resource" };
    (as_read(request) != as_read(&job.request)).then(|| changed(PATH_CHANGED, what, request.path(), job.request.path()))
}

/// The signer may add parameters, and choose its own nonce.
fn parameters(job: &Job, request: &Request) -> Option<Candidate> {
    let is_kept = |asked: &query::Param| {
        let is_same = |sent: query::Param| {
            (sent.decoded_name(), sent.decoded_value()) == (asked.decoded_name(), asked.decoded_value())
        };
        asked.is_any(names::nonces()) || query::params(request.query()).any(is_same)
    };
    let sent = query::without(request.query(), |param| param.is_any(names::signing_parameters()));
    let has_lost_one = !query::params(job.request.query()).all(|asked| is_kept(&asked));
    has_lost_one.then(|| changed(QUERY_CHANGED, "", sent, job.request.query()))
}

fn token(job: &Job, request: &Request) -> Option<Candidate> {
    let asked = job.keys.token.as_ref()?;
    let how = match sign::carried_token(request) {
        Some(sent) if sent == *asked => return None,
        Some(sent) if sent.replace(' ', "+") == *asked => "isn't percent-encoded",
        Some(sent) if percent::decode(sent.as_bytes()) == asked.as_bytes() => "is percent-encoded once too often",
        Some(_) => "is not the job's",
        None => "isn't sent",
    };
    Some(seen(TOKEN_LOST, how))
}

/// Whether the diagnosis has shown that a token was signed and not sent, which says more than that it is lost.
pub fn shows_lost_token(job: &Job, found: &Candidate) -> bool {
    let Some((token, bytes)) = job.keys.token.as_ref().zip(found.bytes.as_ref()) else { return false };
    let has_token = |line: &[u8]| percent::decode(line).contains_str(token);
    has_token(&bytes.signed) && !has_token(&bytes.expected)
}

/// Stores take an unsigned body, and so do the other vendors' APIs that have a header for it.
fn payload(job: &Job, request: &Request) -> Option<Candidate> {
    let name = job.rules.payload_header.filter(|_| job.rules.is_aws() && !job.rules.is_store())?;
    (request.header(name)? == UNSIGNED_PAYLOAD.as_bytes()).then(|| seen(BODY_UNSIGNED, ""))
}

/// AWS asks for its own headers to be signed in every service, though only S3 is known to refuse them otherwise.
/// Where a scheme itself demands it, the diagnosis says so.
fn unsigned_header(job: &Job, request: &Request, sent: &ParsedAuthorization) -> Option<Candidate> {
    let (listed, s3) = (sent.signed_headers.as_ref()?, Scheme::DEFAULT_FOR_STORE.rules());
    let is_unsigned = |header: &&Header| {
        let name = header.name();
        s3.must_sign(name) && !names::is_among(s3.payload_header.as_slice(), name) && !names::is_among(listed, name)
    };
    let header = request.headers.iter().find(is_unsigned).filter(|_| job.rules.is_aws() && !job.rules.is_store())?;
    let finding = seen(UNSIGNED_HEADER, &printable::line(header.name()));
    Some(finding.with_fix("Sign every x-amz-* header that is sent, as AWS asks."))
}
