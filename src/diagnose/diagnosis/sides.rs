//! Establishes what each side signed, by searching where the inputs don't say.

use super::{Diagnosis, Reproduction};
use crate::diagnose::Part;
use crate::diagnose::judge::Fact;
use crate::diagnose::mistakes::signature::{self, Decoded};
use crate::diagnose::report::{Source, Texts};
use crate::diagnose::search::{Goal, Hit, Known, Search};
use crate::read::{Check, Evidence, request_hash};
use crate::recipe::written;
use crate::text::bytes::{BString, ByteSlice};
use crate::text::hash;

impl Diagnosis<'_> {
    /// Fills in what the server didn't print, where the rest determines it.
    pub(super) fn complete_server(&mut self) {
        let evidence = &self.case.server;
        if !evidence.has_text() || !self.server_attempt.may_hold() {
            return;
        }
        if let Some(hit) = self.sent.and_then(|_| self.search_by_hash(evidence, 1)) {
            (self.server.canonical_request, self.server.source) = (hit.canonical_request, Some(Source::Reconstructed));
        }
        self.server.string_to_sign = self.server.string_to_sign.take().or_else(|| self.string_for_servers_request());
        self.server.signature = evidence.expected_signature.clone().or_else(|| self.servers_text_signed());
    }

    /// Our string to sign, with the hash of the server's canonical request. A scope that was only guessed won't do.
    fn string_for_servers_request(&self) -> Option<BString> {
        let trace = &self
            .signed_request()
            .filter(|signed_request| !signed_request.is_rebuilt() || signed_request.trace.scope().is_none())?
            .trace;
        let hashes = [hash::sha256(trace.canonical_request()?), hash::sha256(self.server.canonical_request.as_ref()?)];
        let [ours, servers] = hashes.map(hex::encode);
        Some(trace.string_to_sign()?.replace(ours, servers).into())
    }

    /// What the loaded secret gives for the server's string to sign.
    pub(super) fn servers_text_signed(&self) -> Option<String> {
        let signed_request = self
            .signed_request()
            .filter(|signed_request| signed_request.keys.secret.is_some() && self.server_attempt.may_hold())?;
        let signature = signed_request.signer()?.sign(self.server.string_to_sign.as_ref()?);
        Some(written(|text| signed_request.rules().signature.write(&signature, text)).to_string())
    }

    /// The hash in a string to sign can reveal a canonical request that was never printed, or undo a redaction.
    fn search_by_hash(&mut self, evidence: &Evidence, spaces: usize) -> Option<Hit> {
        let hash = evidence.string_to_sign().and_then(request_hash).filter(|_| evidence.check() != Check::Confirmed)?;
        self.search.find(&mut self.spaces[..spaces], Goal::Hash(&hash))
    }

    /// Finds the client's texts, and the mistakes that reproduce its signature if any do.
    pub(super) fn establish_client(&mut self) {
        let evidence = &self.case.client;
        if let Some(hit) = self.search_by_hash(evidence, self.searchable) {
            // The hash covers the request's date, so a hit with no change of time is of this attempt.
            if evidence.signature.is_none() && hit.mistakes.iter().all(|mistake| mistake.cause.part != Part::Time) {
                self.client_attempt = Fact::Yes;
            }
            (self.client.canonical_request, self.client.source) = (hit.canonical_request, Some(Source::Reconstructed));
        }
        let signed_request = self.signed_request().filter(|signed_request| {
            signed_request.keys.secret.is_some() && signed_request.trace.string_to_sign().is_some()
        });
        let decoded = signed_request
            .zip(self.signature.as_ref())
            .and_then(|(signed_request, written)| signature::decode(written, signed_request.settings()));
        let Some(decoded) = decoded else { return };
        self.reproduction = self.reproduce_from_log(&decoded).or_else(|| self.reproduce_from_request(&decoded));
        if let Some(reproduction) = &mut self.reproduction {
            reproduction.mistakes.extend(decoded.mistakes);
        }
    }

    /// Checks the client's own texts against the signature. Only the stages after them can hold a mistake.
    fn reproduce_from_log(&mut self, signature: &Decoded) -> Option<Reproduction> {
        let evidence = &self.case.client;
        let known = if evidence.string_to_sign.is_some() { Known::StringToSign } else { Known::CanonicalRequest };
        let readings: Vec<_> =
            evidence.string_to_sign.as_ref().or(evidence.canonical_request.as_ref())?.candidates().collect();
        let goals = || readings.iter().map(|text| Goal::Signature(signature, known(text)));
        // Every reading with the right key, and then the likeliest few with wrong ones.
        let right_key = goals().find_map(|goal| Search::check(&mut self.spaces[0], goal));
        let mut hit =
            right_key.or_else(|| goals().take(4).find_map(|goal| self.search.find(&mut self.spaces[..1], goal)))?;
        self.client_attempt = Fact::Yes;
        self.client.canonical_request = hit.canonical_request.or(self.client.canonical_request.take());
        self.client.string_to_sign = hit.string_to_sign;
        // The comparison will name what is wrong in the texts.
        hit.mistakes.retain(|mistake| mistake.cause.part == Part::Key);
        Some(Reproduction { mistakes: hit.mistakes, start: None, space: 0, is_proven: false })
    }

    fn reproduce_from_request(&mut self, signature: &Decoded) -> Option<Reproduction> {
        // With no body and no hash of it, there is nothing to vary.
        self.signed_request()
            .filter(|signed_request| signed_request.knows_payload() || !signed_request.request.body.is_empty())?;
        let hit = self.search.find(&mut self.spaces[..self.searchable], Goal::Signature(signature, Known::Nothing))?;
        // An intact log that didn't give the signature is of another attempt.
        if self.client.has_text() && self.case.client.check() != Check::Failed {
            self.client_attempt = Fact::No;
        }
        let Hit { canonical_request, string_to_sign, mistakes, space } = hit;
        self.client = Texts { source: Some(Source::Reconstructed), canonical_request, string_to_sign, signature: None };
        let start = Some(Texts::computed(&self.spaces[space].signed.trace));
        Some(Reproduction { mistakes, start, space, is_proven: false })
    }
}
