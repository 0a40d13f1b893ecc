//! Decides whether there are suspects to give, and how many.

use super::{Diagnosis, outcome};
use crate::diagnose::Certainty::Hint;
use crate::diagnose::signed_request::SignedRequest;
use crate::diagnose::suspects::{self, Open, Scene};
use crate::diagnose::{Finding, Part, Verdict, inspect};
use crate::read::ServerError;
use crate::request::Via;

const MAX_SUSPECTS: usize = 3;

impl Diagnosis<'_> {
    /// No one has a server's or a client's text to paste unless a request went wrong.
    pub(super) fn has_failed(&self, verdict: Verdict) -> bool {
        verdict != Verdict::Match && (verdict != Verdict::Undecided || self.case.has_text())
    }

    pub(super) fn add_suspects(&mut self, verdict: Verdict) {
        if let Some(sent) = self.sent.filter(|_| verdict == Verdict::Match && self.case.is_received())
            && let Some(defect) = suspects::keys::shared_defect(sent.keys)
        {
            self.findings.retain(|known| known.id != defect.id);
            self.findings.push(defect);
        }
        let Some(open) = self.what_is_open(verdict) else { return };
        let case = self.case;
        // The last start of the search is the server's own reading, if there is one.
        let index = self.searchable.checked_sub(1);
        let signed = index.map(|index| self.spaces[index].signed);
        let texts = [&self.server, &self.ours, &self.client];
        let text = texts.into_iter().find_map(|texts| texts.main_text()).map(Vec::from);
        let scene = Scene::new(case, signed, text.as_deref(), self.signature.as_deref(), self.has_failed(verdict));
        let mut ranked = suspects::ranked(&scene, open, index.map(|index| &mut self.spaces[index]), self.search);

        ranked.retain(|suspect| self.findings.iter().all(|known| known.id != suspect.id));
        if self.findings.iter().any(inspect::is_absence) {
            // That finding outweighs the general suspects, but says nothing of the URL.
            ranked.retain(|suspect| matches!(suspect.part, Part::Path | Part::Query));
        }
        // With the one next step, there are at most four findings to read.
        ranked.truncate((MAX_SUSPECTS + 1).saturating_sub(self.findings.len()).clamp(1, MAX_SUSPECTS));
        self.findings.extend(ranked);
    }

    /// `None` if nothing failed, or a finding already says why it did.
    fn what_is_open(&self, verdict: Verdict) -> Option<Open> {
        let server = &self.case.server;
        let error = server.refusal.as_ref().map(|refusal| &refusal.error);
        let blames_signature = matches!(error, None | Some(ServerError::SignatureMismatch | ServerError::Unexplained));
        // A header that the server saw as empty is no fault if the client signed it so, and only its text can tell.
        let may_be_harmless = |finding: &Finding| self.sent.is_none() && inspect::is_absence(finding);
        let is_cause = |finding| !outcome::only_remains(finding) && !may_be_harmless(finding);
        let has_cause = self.findings.iter().any(|finding| finding.certainty != Hint && is_cause(finding));
        // Many people bring a signed request and nothing else.
        let is_unchecked = self.sent.is_some_and(|sent| sent.keys.secret.is_none());
        if has_cause || !blames_signature || server.has_accepted || !(self.has_failed(verdict) || is_unchecked) {
            return None;
        }
        // A signature that is wrong for the client's own capture was wrong before any proxy saw it.
        let is_as_sent = |sent: &SignedRequest| !sent.may_lack_headers() && sent.request.received != Some(Via::Proxy);
        let is_wrong_as_sent = self.reproduction.is_none() && self.sent.is_some_and(is_as_sent);
        Some(match (self.texts_agree(), self.was_searched()) {
            (true, _) => Open::Keys,
            (false, true) if is_wrong_as_sent => Open::Keys,
            (false, true) => Open::KeysAndTransit,
            (false, false) => Open::Everything,
        })
    }

    /// Whether the search had all that it needs to find the signer's known mistakes.
    fn was_searched(&self) -> bool {
        let (Some(signed), Some(signature)) = (self.signed_request(), &self.signature) else { return false };
        signed.keys.secret.is_some()
            && signed.is_key_the_clients().may_hold()
            && signed.redacted_part().is_none()
            && !outcome::is_hidden(signature, signed)
    }
}
