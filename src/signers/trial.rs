//! Finds what is wrong with each answer, within one budget for them all.

use super::Job;
use super::answer::{Answer, Signed};
use super::checks::{self, RunTimes, THREW, TOKEN_LOST, UNEXPLAINED, UNUSABLE, WRONG_AFTER_TEXT, seen};
use crate::case::Case;
use crate::diagnose::{
    self, Batch, Candidate, Certainty, Detail, Finding, Report, Role, Round, SearchControl, Verdict,
};
use crate::read::Reading;
use crate::sign::Options;
use crate::text::printable;

/// Each pass searches the signatures that are still unexplained, until it has tried about this many candidates.
/// Whatever one finds is tried first on the others.
const PASSES: [(Reach, u64); 6] = [
    (Reach::Through(Round::Singles), u64::MAX),
    // One whole search. The first job that fails is the plainest, so it shows the mistakes that all the jobs have.
    (Reach::Through(Round::LAST), 1),
    (Reach::Through(Round::FamilyPairsInOnePart), 2_000_000),
    (Reach::OddPart, 1_000_000),
    (Reach::Through(Round::LAST), 4_000_000),
    // Only the mistakes that were found since a signature was last searched.
    (Reach::Through(Round::NoMistake), u64::MAX),
];

#[derive(Clone, Copy)]
enum Reach {
    Through(Round),
    /// The mistakes that are known, beside any in the part that has the job's oddity.
    OddPart,
}

/// One answer, and what is known of it so far.
pub struct Trial<'a> {
    pub job: &'a Job,
    /// It has a request if the answer's signature can be checked.
    pub case: Case,
    pub report: Option<Report>,
    pub faults: Vec<Candidate>,
}

impl<'a> Trial<'a> {
    pub fn new(job: &'a Job, answer: &Answer, run: RunTimes) -> Self {
        let options = Options { scheme: Some(job.scheme), ..Options::default() };
        let case = Case::new(job.keys.clone(), options);
        let mut trial = Self { job, case, report: None, faults: Vec::new() };
        match answer {
            Answer::Skipped => {}
            Answer::Error(words) => trial.faults.push(seen(THREW, &printable::line(words))),
            Answer::Signed(answer) => trial.take(answer, run).unwrap_or_else(|fault| trial.faults.push(*fault)),
        }
        trial
    }

    fn take(&mut self, answer: &Signed, run: RunTimes) -> Result<(), Box<Candidate>> {
        let request = answer.request(self.job).map_err(|error| seen(UNUSABLE, &error.to_string()))?;
        self.faults = checks::against_job(self.job, &request, &checks::signature(self.job, &request)?, run);
        self.case.request = Some(request);
        Ok(())
    }

    /// Whether it has a signature that neither the rules nor any mistake has given yet.
    pub fn is_unexplained(&self) -> bool {
        self.case.request.is_some() && self.report.as_ref().is_none_or(|report| report.leads.is_none())
    }

    /// Adds what the diagnosis has established. Its suspects are left out, since the secret is known to be right.
    pub fn add_diagnosis(&mut self, answer: &Signed) {
        let own_text = answer.canonical_request.as_ref().filter(|_| self.is_unexplained());
        if let Some(text) = own_text {
            let text = Some(Reading::of(text.as_str()));
            if self.job.rules.has_canonical_request() {
                self.case.client.canonical_request = text;
            } else {
                self.case.client.string_to_sign = text;
            }
            self.report = Some(diagnose::explain_with(&self.case, &SearchControl::through(Round::Singles)));
        }
        let Some(report) = &self.report else { return };
        let is_established = |finding: &Finding| finding.role == Role::Fault && finding.certainty != Certainty::Hint;
        let established = report.findings.iter().zip(&report.candidates).filter(|(finding, _)| is_established(finding));
        let mut found = Vec::from_iter(established.map(|(_, candidate)| candidate.clone().without_blame()));
        if found.is_empty() && (self.is_unexplained() || report.verdict == Verdict::Mismatch) {
            let is_text_right = own_text.is_some_and(|text| report.ours.main_text() == Some(text.as_bytes()));
            found.push(seen(if is_text_right { WRONG_AFTER_TEXT } else { UNEXPLAINED }, ""));
        }
        // What is sent wrongly is usually signed wrongly too, and the mistake that is proved says more.
        let is_retold = |fault: &Candidate, proved: &Candidate| {
            let is_same_part = fault.cause.part == proved.cause.part && matches!(proved.detail, Detail::Mistake(_));
            if fault.cause == TOKEN_LOST { checks::shows_lost_token(self.job, proved) } else { is_same_part }
        };
        self.faults.retain(|fault| !found.iter().any(|proved| is_retold(fault, proved)));
        self.faults.extend(found);
    }
}

/// `show_progress` is told how many wrong signatures are still unexplained.
pub fn search(trials: &mut [Trial], show_progress: &dyn Fn(usize)) {
    let mut batch = Batch::default();
    for (reach, budget) in PASSES {
        let mut tried = 0;
        for index in 0..trials.len() {
            if tried >= budget || !trials[index].is_unexplained() {
                continue;
            }
            let trial = &mut trials[index];
            let report = match reach {
                Reach::Through(round) => Some(batch.explain(&mut trial.case, round)),
                Reach::OddPart => trial.job.odd_part.and_then(|part| batch.explain_in_part(&mut trial.case, part)),
            };
            let Some(report) = report else { continue };
            tried += report.tried * trial.job.rules.algorithms[0].1.relative_cost();
            trial.report = Some(report);
            show_progress(trials.iter().filter(|trial| trial.is_unexplained()).count());
        }
    }
}
