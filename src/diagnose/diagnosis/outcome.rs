//! What is left to say when the texts have been compared: what was ruled out, and what to fetch next.

use super::Diagnosis;
use crate::diagnose::cause::Certainty::{Hint, Likely};
use crate::diagnose::cause::{Finding, causes};
use crate::diagnose::mistakes::signature;
use crate::diagnose::signed_request::SignedRequest;
use crate::diagnose::{Verdict, inspect, sensitive};
use crate::read::{Check, ServerError, Side};
use crate::recipe::Label;
use crate::scheme::Scheme;
use crate::sign::authorization::{AuthorizationError, ParsedAuthorization};
use crate::sign::outline::Outline;
use crate::sign::{SignError, rebuild};
use crate::text::printable::excerpt;

causes! {
    SERVER_SECRET = "server-holds-another-secret", Key,
        "The server holds another secret for this key id: {}.",
        "Nothing is wrong with the signer. Copy the secret again from where it was issued, or issue a new key.";
    NOT_SERVERS_SECRET = "loaded-secret-differs", Key,
        "The loaded secret is not the server's: its log shows another signature for the same text.",
        "Load the secret that the server holds for this key id. Until then the search can prove nothing.";
    KEY_DIFFERS = "key-differs", Key,
        "Both sides signed the same text, so their keys differ.",
        "Load the secret, and sigdebug can tell a mistake in the key's derivation from another secret on the \
         server. It can also check the line ends, which a pasted text doesn't show.";
    RIGHT_BUT_REFUSED = "right-but-refused", Key,
        "The signature is right for this request and this secret, and the server refused it.",
        "Either the server holds another secret, or the request changed on the way, or the server reads it \
         differently. Sign a plain GET of / and send it straight to the server: if that fails too, it is the \
         secret. The server's log would show the rest.";
    NOT_REPRODUCED = "not-reproduced", Key,
        "No known mistake reproduces the signature. {}",
        "What remains is another secret, or a change or a body that this capture doesn't show. Check that the \
         client has this very secret; then fetch its canonical request (`sigdebug manual sdk-logs`), or the \
         server's.";
    OTHER_KEY = "client-key-unknown", Key,
        "The client's own text doesn't give its signature with this secret, nor with any known mistake in the key.",
        "The client has another secret than the one loaded here. Check where it takes its keys from.";
    HASH_UNEXPLAINED = "request-hash-differs", Layout,
        "The two sides hashed different canonical requests, and no known mistake explains how.",
        "Fetch the canonical request itself: `sigdebug manual sdk-logs` says how.";
    ATTEMPTS = "different-attempts", Time,
        "The inputs are from different attempts or requests: their times or signatures differ.",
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
        "Supply it (AWS_SECRET_ACCESS_KEY, --profile, --secret-file, or the Keys pane), or the client's canonical \
         request or string to sign (`sigdebug manual sdk-logs`).";
    NEED_REQUEST = "need-request", Signature,
        "{}",
        "Supply the signed request as it was sent (curl -v, aws --debug, or a HAR file) with the secret; or both \
         sides' canonical requests (`sigdebug manual sdk-logs`).";
    NEED_BODY = "need-body", Payload,
        "The signature covers the body, and the capture doesn't hold all of it.",
        "Supply it with --body-file or in the Body pane, or supply either side's canonical request.";
}

/// Whether someone has covered the signature up, so that it says nothing.
pub fn is_hidden(signature: &str, signed_request: &SignedRequest) -> bool {
    signature::decode(signature, signed_request.settings()).is_none()
        && (signature.len() < 16 || sensitive::looks_redacted(signature.as_bytes()))
}

/// Among findings of one certainty, a warning about the inputs comes first, and what merely remains comes last.
pub fn rank(finding: &Finding) -> u8 {
    match finding.id {
        id if id == ATTEMPTS.id => 0,
        id if [NOT_REPRODUCED.id, RIGHT_BUT_REFUSED.id, OTHER_KEY.id].contains(&id) => 2,
        _ => 1,
    }
}

pub(super) fn findings(diagnosis: &Diagnosis, verdict: Verdict) -> Vec<Finding> {
    let case = diagnosis.case;
    let damaged = [Side::Server, Side::Client].into_iter().filter(|&side| case.evidence(side).check() == Check::Failed);
    let other_keys =
        diagnosis.signed_request().map(|signed_request| signed_request.keys).filter(|keys| **keys != case.keys);
    let mut findings: Vec<_> = damaged.map(|side| DAMAGED.finding(Hint, side.name())).collect();
    findings.extend((!diagnosis.server_fits || !diagnosis.client_fits).then(|| ATTEMPTS.finding(Likely, "")));
    findings.extend(other_keys.map(|keys| KEYS_SWITCHED.finding(Hint, &keys.origin.to_string())));
    findings.extend(unreadable(diagnosis).or_else(|| Remainder::of(diagnosis, verdict).finding()));
    findings
}

fn unreadable(diagnosis: &Diagnosis) -> Option<Finding> {
    let case = diagnosis.case;
    match case.request.as_ref().and_then(ParsedAuthorization::of) {
        Some(Err(AuthorizationError::Unsupported(name))) => Some(UNSUPPORTED.finding(Hint, &name)),
        Some(Err(error)) => Some(MALFORMED.finding(Likely, &error.to_string())),
        Some(Ok(_)) => {
            let error = diagnosis.signed_request()?.trace.error()?;
            (!matches!(error, SignError::NoSecret | SignError::NoBody))
                .then(|| MALFORMED.finding(Likely, &error.to_string()))
        }
        None => {
            let algorithm =
                |side| Outline::of(case.evidence(side).string_to_sign()?).get(Label::Algorithm).map(excerpt);
            let mut named = [Side::Server, Side::Client].into_iter().filter_map(algorithm);
            named.find(|name| Scheme::of_algorithm(name).is_none()).map(|name| UNSUPPORTED.finding(Hint, &name))
        }
    }
}

struct Remainder<'a> {
    diagnosis: &'a Diagnosis<'a>,
    /// The server refused, and the signature may be why.
    blames_signature: bool,
    /// Something is wrong or undecided, and no finding says what.
    is_open: bool,
}

impl<'a> Remainder<'a> {
    fn of(diagnosis: &'a Diagnosis, verdict: Verdict) -> Self {
        let error = diagnosis.case.server.refusal.as_ref().map(|refusal| &refusal.error);
        let blames_signature = matches!(error, Some(ServerError::SignatureMismatch | ServerError::Unexplained));
        let is_open = !diagnosis.has_cause() && verdict != Verdict::Match && (blames_signature || error.is_none());
        Self { diagnosis, blames_signature, is_open }
    }

    fn finding(&self) -> Option<Finding> {
        let diagnosis = self.diagnosis;
        let signature = diagnosis.signature.as_deref().filter(|&signature| signature != rebuild::UNKNOWN);
        let Some((signed_request, signature)) = diagnosis.signed_request().zip(signature) else {
            return self.unchecked(NEED_REQUEST.finding(Hint, self.what_is_missing()));
        };
        let is_own_key = !inspect::is_other_key(&signed_request.authorization, signed_request.keys);
        let logged = diagnosis.case.server.expected_signature.clone().zip(diagnosis.servers_text_signed());
        let has_other_secret = is_own_key && logged.is_some_and(|(servers, ours)| servers != ours);
        match (diagnosis.reproduction.is_some(), has_other_secret) {
            (true, true) => Some(SERVER_SECRET.finding(Likely, "its log shows another signature for the same text")),
            (true, false) => self.right_but_refused(),
            (false, true) => Some(NOT_SERVERS_SECRET.finding(Likely, "")),
            _ if signature::decode(signature, signed_request.settings()).is_none() => {
                let certainty = if is_hidden(signature, signed_request) { Hint } else { Likely };
                Some(CUT.finding(certainty, &signature.len().to_string()))
            }
            _ if signed_request.keys.secret.is_none() => self.unchecked(NEED_SECRET.finding(Hint, "")),
            _ => Some(self.not_reproduced(signed_request, is_own_key)),
        }
    }

    fn what_is_missing(&self) -> &'static str {
        let case = self.diagnosis.case;
        match &case.request {
            _ if self.diagnosis.texts_agree() => "The two texts are identical, and there is no signature to check.",
            Some(_) => "The request carries no signature to check.",
            None if case.server.has_text() || case.client.has_text() => {
                "One side's text alone can't show what went wrong."
            }
            None => "This server reveals nothing of what it expected.",
        }
    }

    /// The signature can't be checked. The texts may still say something; otherwise `request` asks for more.
    fn unchecked(&self, request: Finding) -> Option<Finding> {
        let diagnosis = self.diagnosis;
        let is_one_attempt = diagnosis.server_fits && diagnosis.client_fits;
        let lacks_a_request =
            diagnosis.server.canonical_request.is_none() || diagnosis.client.canonical_request.is_none();
        self.is_open.then(|| {
            if diagnosis.texts_agree() && self.blames_signature {
                KEY_DIFFERS.finding(Likely, "")
            } else if is_one_attempt && lacks_a_request && diagnosis.sides_differ() {
                HASH_UNEXPLAINED.finding(Likely, "")
            } else {
                request
            }
        })
    }

    fn right_but_refused(&self) -> Option<Finding> {
        const BY_TEXTS: &str = "both sides signed the same text, and the signature is right for the loaded secret";
        let finding = if self.diagnosis.texts_agree() {
            SERVER_SECRET.finding(Likely, BY_TEXTS)
        } else {
            RIGHT_BUT_REFUSED.finding(Likely, "")
        };
        (self.is_open && self.blames_signature).then_some(finding)
    }

    fn not_reproduced(&self, signed_request: &SignedRequest, is_own_key: bool) -> Finding {
        let Diagnosis { case, search, client_fits, .. } = self.diagnosis;
        let (certainty, tried) =
            (if self.diagnosis.has_cause() || !is_own_key { Hint } else { Likely }, search.coverage().tried);
        if let Some(name) = signed_request.redacted_part() {
            REDACTED.finding(Hint, &name)
        } else if case.client.has_text() && *client_fits && case.client.check() != Check::Failed {
            OTHER_KEY.finding(certainty, "")
        } else if !signed_request.knows_payload() {
            NEED_BODY.finding(Hint, "")
        } else if search.coverage().rounds < 3 || search.coverage().gaps.values().any(|&count| count == 1) {
            let bound = format!("The request is so large that a bound cut the search short, after {tried} candidates.");
            NOT_REPRODUCED.finding(Hint, &bound)
        } else {
            let parts = "method, path, query, headers, payload, layout, time, scope and key";
            let scope =
                format!("Ruled out: {tried} candidates, with mistakes in the {parts}, alone, in pairs and in threes.");
            NOT_REPRODUCED.finding(certainty, &scope)
        }
    }
}
