//! A difference that is an official SDK's own way of signing. Only the server can say that it is a fault.

use super::{Diagnosis, Texts};
use crate::diagnose::Certainty::Hint;
use crate::diagnose::cause::causes;
use crate::diagnose::difference::{self, Difference, Place};
use crate::diagnose::{Finding, Part};
use crate::read::ServerError;
use crate::scheme::Dispute;
use crate::text::bytes::BString;

causes! {
    DISPUTED = "sdk-signs-otherwise", Path,
        "The client may be right: {}.",
        "Servers may differ on it. If yours accepts the request, nothing is wrong. If it refuses it, supply its answer.";
}

impl Diagnosis<'_> {
    /// Whether the client's line is the SDK's, and nothing shows what the server made of it.
    pub(super) fn is_undecided_dispute(&self, difference: &Difference) -> bool {
        self.is_sdks_line(difference) && !self.has_server_ruled()
    }

    pub(super) fn differ_only_by_dispute(&self, signed: &Texts, expected: &Texts) -> bool {
        if self.dispute().is_none() {
            return false;
        }
        let differences = difference::between_sides(signed, expected);
        !differences.is_empty() && differences.iter().all(|difference| self.is_undecided_dispute(difference))
    }

    /// Says which SDK it is. Until the server has ruled, that takes the place of calling it a mistake.
    pub(super) fn name_dispute(&mut self) {
        let Some((dispute, _)) = self.dispute() else { return };
        if !difference::between_sides(&self.client, &self.ours).iter().any(|difference| self.is_sdks_line(difference)) {
            return;
        }
        let part = Part::of(dispute.label);
        if !self.has_server_ruled() {
            self.findings.retain(|finding| finding.part != part);
            self.findings.push(Finding { part, ..DISPUTED.finding(Hint, dispute.summary) });
        } else if let Some(finding) = self.findings.iter_mut().find(|finding| finding.part == part) {
            *finding = finding.clone().adding(&format!("Not every server minds: {}.", dispute.summary));
        }
    }

    /// The dispute that bears on the request, and what the SDK would sign there.
    fn dispute(&self) -> Option<(&'static Dispute, BString)> {
        let sent = self.sent?;
        sent.settings().dispute(sent.request)
    }

    fn is_sdks_line(&self, difference: &Difference) -> bool {
        self.dispute()
            .is_some_and(|(dispute, line)| difference.place == Place::Line(dispute.label) && difference.signed == line)
    }

    fn has_server_ruled(&self) -> bool {
        let server = &self.case.server;
        let error = server.refusal.as_ref().map(|refusal| &refusal.error);
        server.has_text() || matches!(error, Some(ServerError::SignatureMismatch | ServerError::Unexplained))
    }
}
