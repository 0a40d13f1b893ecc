//! A difference that is an official SDK's own way of signing. Only the server can say that it is a fault.

use super::Diagnosis;
use crate::diagnose::Certainty::Hint;
use crate::diagnose::cause::causes;
use crate::diagnose::difference::{self, Difference, Place};
use crate::diagnose::{Finding, Part};
use crate::read::ServerError;
use crate::scheme::Dispute;

causes! {
    DISPUTED = "sdk-signs-otherwise", Path,
        "The client may be right: {}.",
        "Servers may differ on it. If yours accepts the request, nothing is wrong. If it refuses it, supply its answer.";
}

impl Diagnosis<'_> {
    /// Whether the client's line is the SDK's, and nothing shows what the server made of it.
    pub(super) fn is_undecided_dispute(&self, difference: &Difference) -> bool {
        self.dispute_at(difference).is_some() && !self.has_server_ruled()
    }

    /// Says which SDK it is. Until the server has ruled, that takes the place of calling it a mistake.
    pub(super) fn name_dispute(&mut self) {
        let differences = difference::between_sides(&self.client, &self.ours);
        let Some(dispute) = differences.iter().find_map(|difference| self.dispute_at(difference)) else { return };
        let part = Part::of(dispute.label);
        if !self.has_server_ruled() {
            self.findings.retain(|finding| finding.part != part);
            self.findings.push(Finding { part, ..DISPUTED.finding(Hint, dispute.summary) });
        } else if let Some(finding) = self.findings.iter_mut().find(|finding| finding.part == part) {
            *finding = finding.clone().adding(&format!("Not every server minds: {}.", dispute.summary));
        }
    }

    fn dispute_at(&self, difference: &Difference) -> Option<&'static Dispute> {
        let sent = self.sent?;
        let (dispute, sdk_line) = sent.settings().dispute(sent.request)?;
        (difference.place == Place::Line(dispute.label) && difference.signed == sdk_line).then_some(dispute)
    }

    fn has_server_ruled(&self) -> bool {
        let server = &self.case.server;
        let error = server.refusal.as_ref().map(|refusal| &refusal.error);
        server.has_text() || matches!(error, Some(ServerError::SignatureMismatch | ServerError::Unexplained))
    }
}
