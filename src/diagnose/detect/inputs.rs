//! What the user should know of the inputs themselves: how they were taken, and what was left unchecked.

use crate::diagnose::Need;
use crate::diagnose::candidate::Candidate;
use crate::diagnose::cause::{Part, Role, causes};
use crate::diagnose::gather::Evidence;
use crate::diagnose::signed_request::SignedRequest;
use crate::read::{Check, Side};
use crate::recipe::Label;
use crate::recipe::payload::UNSIGNED_PAYLOAD;
use crate::request::Extent;
use crate::request::stream::Marker;
use crate::text::bytes::is_hex;
use crate::text::{hash, printable};

causes! {
    ATTEMPTS = "different-attempts", Time,
        "The inputs are from different attempts or requests: their times or signatures differ.",
        "Nothing is proved from what differs between them. Capture the request, the answer and the log in one run.",
        role: Role::Caveat;
    UNTIED = "refusal-not-tied", Signature,
        "Several requests were waiting, and nothing in the log shows which was refused.",
        "Pick the others in turn, or log the failing call alone.",
        explanation: "This is the last of them.",
        role: Role::Caveat;
    KEYS_SWITCHED = "keys-switched", Key,
        "The request's key id is that of {}, so that secret was used for the check.",
        "If the client wasn't meant to use those keys, check its profile and environment.",
        role: Role::Note;
    DAMAGED = "text-unconfirmed", Layout,
        "The {}'s canonical request doesn't give the hash in its string to sign: it was redacted, edited or cut.",
        "Nothing is proved from it. Paste it as it was; nothing leaves this machine.",
        role: Role::Note;
    CUSTOM_DOMAIN = "host-is-custom-domain", Path,
        "The host is taken as a bucket's own domain, with `{}` in the bucket's place in the signed path.",
        "That is right for a custom domain that is bound to the bucket. Any other server would sign the path alone.",
        role: Role::Note;
    NOT_CHECKED = "not-checked", Payload,
        "The signature is right, but {}.",
        "If the server refuses the request, suspect the body.",
        role: Role::Note;
}

pub fn detect(evidence: &Evidence) -> Vec<Candidate> {
    let (case, mut found) = (evidence.case, Vec::new());
    for side in [Side::Server, Side::Client] {
        if case.evidence(side).check() == Check::Failed && !(side == Side::Client && is_hashing_at_fault(evidence)) {
            found.push(DAMAGED.remark(side.name()));
        }
    }
    if !evidence.may_be_one_attempt() {
        found.push(ATTEMPTS.shown(""));
    }
    if evidence.refusal().is_some_and(|refusal| refusal.is_request_guessed) {
        found.push(UNTIED.remark(""));
    }
    let used_keys = evidence.signed().map(|signed| signed.keys);
    if let Some(keys) = used_keys.filter(|keys| keys.secret.is_some() && **keys != case.keys) {
        found.push(KEYS_SWITCHED.remark(&keys.origin.to_string()));
    }
    found.extend(evidence.sent.and_then(unchecked_payload).filter(|_| evidence.is_signature_right().holds()));
    if let Some(bucket) = case.implied.bucket.as_ref().filter(|_| evidence.is_on_custom_domain) {
        found.push(CUSTOM_DOMAIN.remark(&printable::line(bucket)));
    }
    found
}

/// Whether the client's text fails its hash by a mistake of the client's, and not by damage.
fn is_hashing_at_fault(evidence: &Evidence) -> bool {
    let found = [&evidence.reproduction, &evidence.hash_reproduction].into_iter().flatten();
    found.flat_map(|found| &found.mistakes).any(|mistake| mistake.part == Part::Layout)
}

/// What a server checks of the body, and a right signature doesn't show.
fn unchecked_payload(sent: &SignedRequest) -> Option<Candidate> {
    let (line, request) = (&sent.covered.payload, sent.request);
    let unsigned = sent.rules().payload.line(UNSIGNED_PAYLOAD.as_bytes(), sent.hash());
    // A signature that covers a doubtful body confirms it.
    let is_confirmed = sent.hashes_its_body() && !request.body.is_empty();
    let has_body = is_confirmed || request.body.is_complete() && !request.may_be_head_only();
    if !sent.rules().has(Label::Payload) || *line == unsigned || Marker::of(request).is_some() {
        None
    } else if line.starts_with(b"STREAMING-") {
        Some(
            NOT_CHECKED.remark(&format!(
                "sigdebug can't read the chunks of `{}`, which were not checked",
                printable::line(line)
            )),
        )
    } else if !is_hex(line, 64) {
        Some(NOT_CHECKED.remark(&format!("`{}` stands for the body, which was not checked", printable::line(line))))
    } else if has_body || hash::is_of_nothing(line) && request.body.extent() == Extent::Whole {
        None
    } else {
        let what = "the body is not in the input, so it was not checked against the hash that is signed";
        Some(NOT_CHECKED.remark(what).needing(Need::Body))
    }
}
