//! What is left to say when the texts have been compared: what was ruled out, and what to fetch next.

use super::case::Case;
use super::cause::Certainty::{Hint, Likely};
use super::cause::{Finding, causes};
use super::mistakes::signature;
use super::report::Verdict;
use super::search::Effort;
use super::subject::Subject;
use super::{inspect, sensitive};
use crate::read::outline::{Label, Outline};
use crate::read::{Check, Complaint, Side, rebuild};
use crate::sign::claim::{Claim, ClaimError};
use crate::sign::{Scheme, SignError};

causes! {
    SERVER_SECRET = "server-holds-another-secret", Key,
        "The server holds another secret for this key id: {}.",
        "Nothing is wrong with the signer. Copy the secret again from where it was issued, or issue a new key.";
    KEY_DIFFERS = "key-differs", Key,
        "Both sides signed the same text, so their keys differ.",
        "Load the secret, and sigdebug can tell a mistake in the key's derivation from another secret on the server. It can also check the line ends, which a pasted text doesn't show.";
    RIGHT_BUT_REFUSED = "right-but-refused", Key,
        "The signature is right for this request and this secret, and the server refused it.",
        "Either the server holds another secret, or the request changed on the way, or the server reads it differently. Sign a plain GET of / and send it straight to the server: if that fails too, it is the secret. The server's log would show the rest.";
    NOT_REPRODUCED = "not-reproduced", Key,
        "No known mistake reproduces the signature. {}",
        "What remains is another secret, or a change or a body that this capture doesn't show. Check that the client has this very secret; then fetch its canonical request (`sigdebug manual sdk-logs`), or the server's.";
    OTHER_KEY = "client-key-unknown", Key,
        "The client's own text doesn't give its signature with this secret, nor with any known slip in the key.",
        "The client has another secret than the one loaded here. Check where it takes its keys from.";
    HASH_UNEXPLAINED = "request-hash-differs", Layout,
        "The two sides hashed different canonical requests, and no known mistake explains how.",
        "Fetch the canonical request itself: `sigdebug manual sdk-logs` says how.";
    ATTEMPTS = "different-attempts", Time,
        "The inputs are from different attempts: their times or signatures differ.",
        "Nothing is proved from what differs between them. Capture the request, the answer and the log in one run.";
    KEYS_SWITCHED = "keys-switched", Key,
        "The request's key id is not the loaded one, but that of {}. Its secret was used.",
        "If the client wasn't meant to use those keys, check its profile and environment.";
    DAMAGED = "text-unconfirmed", Layout,
        "The {}'s canonical request doesn't give the hash in its string to sign: it was redacted, edited or cut.",
        "Nothing is proved from it. Paste it as it was; nothing leaves this machine.";
    UNSUPPORTED = "algorithm-unsupported", Signature,
        "The request is signed with {}, which sigdebug can't check yet.",
        "Give it both sides' canonical requests, and it will still compare them.";
    MALFORMED = "signature-unreadable", Signature,
        "The request can't be checked: {}.",
        "Compare it with what `sigdebug sign` writes for the same request.";
    CUT = "signature-cut-or-hidden", Signature,
        "The signature has {} characters, which no hash gives: it was cut, added to or redacted.",
        "If it was sent like this, copy the whole URL, in quotes. Otherwise supply it as it was sent.";
    REDACTED = "request-redacted", Headers,
        "The signature covers {}, which looks redacted.",
        "Supply the request as it was sent; nothing leaves this machine.";
    NEED_SECRET = "need-secret", Key,
        "Without the secret, the signature can't be checked or searched for.",
        "Supply it (AWS_SECRET_ACCESS_KEY, --profile, --secret-file, or the Keys pane), or the client's canonical request or string to sign (`sigdebug manual sdk-logs`).";
    NEED_REQUEST = "need-request", Signature,
        "{}",
        "Supply the signed request as it was sent (curl -v, aws --debug, or a HAR file) with the secret; or both sides' canonical requests (`sigdebug manual sdk-logs`).";
    NEED_BODY = "need-body", Payload,
        "The signature covers the body, and the capture doesn't hold all of it.",
        "Supply it with --body-file or in the Body pane, or supply either side's canonical request.";
}

pub struct Outcome<'a> {
    pub case: &'a Case,
    pub subject: Option<&'a Subject>,
    pub effort: &'a Effort,
    pub signature: Option<&'a str>,
    /// What the loaded secret gives for the server's text.
    pub expected_signature: Option<String>,
    pub is_reproduced: bool,
    /// The server showed its text, and the client's is the same.
    pub texts_agree: bool,
    pub has_cause: bool,
    pub attempts_differ: bool,
    pub verdict: Verdict,
}

/// Whether someone has covered the signature up, so that it says nothing.
pub fn is_hidden(signature: &str, subject: &Subject) -> bool {
    signature::decode(signature, subject.settings()).is_none()
        && (signature.len() < 16 || sensitive::looks_redacted(signature.as_bytes()))
}

/// Whether a finding is only what remains, so that any other of its certainty says more.
pub fn is_last_resort(finding: &Finding) -> bool {
    [NOT_REPRODUCED.id, RIGHT_BUT_REFUSED.id].contains(&finding.id)
}

pub fn findings(outcome: &Outcome) -> Vec<Finding> {
    let case = outcome.case;
    let damaged = [Side::Server, Side::Client].into_iter().filter(|&side| case.evidence(side).check() == Check::Failed);
    let mut findings: Vec<_> = damaged.map(|side| DAMAGED.finding(Hint, side.name())).collect();
    findings.extend(outcome.attempts_differ.then(|| ATTEMPTS.finding(Hint, "")));
    findings.extend(
        outcome
            .subject
            .filter(|subject| subject.keys != case.keys)
            .map(|subject| KEYS_SWITCHED.finding(Hint, &subject.keys.origin.to_string())),
    );
    findings.extend(unreadable(outcome).or_else(|| conclusion(outcome)));
    findings
}

fn unreadable(outcome: &Outcome) -> Option<Finding> {
    let case = outcome.case;
    let algorithm =
        |side| Outline::of(case.evidence(side).string_to_sign()?).get(Label::Algorithm).map(crate::visible::excerpt);
    let foreign = [Side::Server, Side::Client]
        .into_iter()
        .filter_map(algorithm)
        .find(|name| Scheme::of_algorithm(name, None).is_none());
    match (case.request.as_ref().and_then(Claim::of), outcome.subject.and_then(|subject| subject.trace.error())) {
        (Some(Err(ClaimError::Unsupported(name))), _) => Some(UNSUPPORTED.finding(Hint, &name)),
        (Some(Err(error)), _) => Some(MALFORMED.finding(Likely, &error.to_string())),
        (
            Some(Ok(_)),
            Some(
                error @ (SignError::NoDate(_) | SignError::BadScope(_) | SignError::Request(_) | SignError::Unknown(_)),
            ),
        ) => Some(MALFORMED.finding(Likely, &error.to_string())),
        (Some(Ok(_)), _) => None,
        (None, _) => foreign.map(|name| UNSUPPORTED.finding(Hint, &name)),
    }
}

fn conclusion(outcome: &Outcome) -> Option<Finding> {
    let Outcome { case, has_cause, .. } = *outcome;
    let complaint = case.server.refusal.as_ref().map(|refusal| &refusal.complaint);
    let blames_signature = matches!(complaint, Some(Complaint::SignatureMismatch | Complaint::Unexplained));
    let is_open = !has_cause && outcome.verdict != Verdict::Match && (blames_signature || complaint.is_none());
    let signature = outcome.signature.filter(|&signature| signature != rebuild::UNKNOWN);
    let Some((subject, signature)) = outcome.subject.zip(signature) else {
        let missing = match (&case.request, case.server.has_text() || case.client.has_text()) {
            _ if outcome.texts_agree && blames_signature => return Some(KEY_DIFFERS.finding(Likely, "")),
            _ if outcome.texts_agree => "The two texts are identical, and there is no signature to check.",
            (Some(_), _) => "The request carries no signature to check.",
            (None, true) => "One side's text alone can't show what went wrong.",
            (None, false) => "This server reveals nothing of what it expected.",
        };
        return is_open.then(|| hash_unexplained(outcome).unwrap_or_else(|| NEED_REQUEST.finding(Hint, missing)));
    };
    let is_own_key = !inspect::is_other_key(&subject.claim, &subject.keys);
    let servers_own = case.server.expected_signature.as_ref().zip(outcome.expected_signature.as_ref());
    if is_own_key && servers_own.is_some_and(|(servers, ours)| servers != ours) {
        return Some(
            SERVER_SECRET
                .finding(Likely, "its log shows another signature than the loaded secret gives for the same text"),
        );
    }
    if outcome.is_reproduced {
        let by_texts = || {
            SERVER_SECRET
                .finding(Likely, "both sides signed the same text, and the signature is right for the loaded secret")
        };
        return (is_open && blames_signature)
            .then(|| if outcome.texts_agree { by_texts() } else { RIGHT_BUT_REFUSED.finding(Likely, "") });
    }
    if signature::decode(signature, subject.settings()).is_none() {
        return Some(
            CUT.finding(if is_hidden(signature, subject) { Hint } else { Likely }, &signature.len().to_string()),
        );
    }
    if subject.keys.secret.is_none() {
        let finding = if outcome.texts_agree && blames_signature {
            KEY_DIFFERS.finding(Likely, "")
        } else {
            NEED_SECRET.finding(Hint, "")
        };
        return is_open.then(|| hash_unexplained(outcome).unwrap_or(finding));
    }
    if let Some(name) = subject.redacted_part() {
        return Some(REDACTED.finding(Hint, &name));
    }
    let certainty = if has_cause || !is_own_key { Hint } else { Likely };
    Some(match () {
        () if case.client.has_text() && !outcome.attempts_differ && case.client.check() != Check::Failed => OTHER_KEY.finding(certainty, ""),
        () if !subject.knows_payload() => NEED_BODY.finding(Hint, ""),
        () if outcome.effort.was_cut() => NOT_REPRODUCED.finding(Hint, &format!("The request is so large that a bound cut the search short, after {} candidates.", outcome.effort.tried())),
        () => NOT_REPRODUCED.finding(certainty, &format!(
            "Ruled out: {} candidates, with slips in the method, path, query, headers, payload, layout, time, scope and key, alone, in pairs and in threes.",
            outcome.effort.tried()
        )),
    })
}

/// The sides differ, but only in a hash.
fn hash_unexplained(outcome: &Outcome) -> Option<Finding> {
    let has_only_hash = |side| {
        outcome.case.evidence(side).canonical_request.is_none()
            && outcome.case.evidence(side).string_to_sign().and_then(crate::read::request_hash).is_some()
    };
    let differs = outcome.verdict == Verdict::Mismatch
        && !outcome.texts_agree
        && !outcome.attempts_differ
        && outcome.effort.tried() > 1;
    (differs && (has_only_hash(Side::Server) || has_only_hash(Side::Client)))
        .then(|| HASH_UNEXPLAINED.finding(Likely, ""))
}
