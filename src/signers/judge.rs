//! Judges all of a signer's answers together, and groups what is wrong by its cause.

use super::answer::{Answer, Signed};
use super::checks::{self, THREW, UNEXPLAINED, UNUSABLE, WRONG_AFTER_TEXT, seen};
use super::{Job, stories};
use crate::case::Case;
use crate::diagnose::{self, Batch, Candidate, Certainty, Fact, Finding, Report, Role, Round, SearchControl, Verdict};
use crate::read::Reading;
use crate::sign::Options;
use crate::text::printable;
use crate::text::time::Time;

/// Each pass searches the signatures that are still unexplained, until it has tried about this many candidates.
/// Whatever one finds is tried first on the others.
const PASSES: [(Reach, u64); 6] = [
    (Reach::Through(Round::Singles), u64::MAX),
    // The first is the plainest request that fails, and so shows the mistakes that they all have.
    (Reach::Through(Round::LAST), 1),
    (Reach::Through(Round::FamilyPairsInOnePart), 2_000_000),
    (Reach::OddPart, 1_000_000),
    (Reach::Through(Round::LAST), 4_000_000),
    (Reach::Through(Round::NoMistake), u64::MAX),
];

#[derive(Clone, Copy)]
enum Reach {
    Through(Round),
    /// The mistakes that are known, beside any in the part that has the job's oddity.
    OddPart,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Outcome {
    Right,
    Wrong,
    /// It differs only where the vendor's own signers do.
    Advice,
    Skipped,
    Error,
}

pub struct Results<'a> {
    pub jobs: Vec<Judged<'a>>,
    /// The faults, and then the advice.
    pub causes: Vec<Group>,
}

pub struct Judged<'a> {
    pub job: &'a Job,
    pub outcome: Outcome,
    /// What the signer threw.
    pub error: Option<String>,
}

/// One cause, and the jobs that show it.
pub struct Group {
    pub finding: Finding,
    pub is_advice: bool,
    /// By position. The finding is of the first.
    pub jobs: Vec<usize>,
    /// Of that job, to mask the finding's bytes by.
    pub case: Case,
    pub report: Report,
}

/// One answer, and what is known of it so far.
pub(super) struct Trial<'a> {
    pub job: &'a Job,
    /// It has a request if the answer's signature can be checked.
    pub case: Case,
    pub report: Option<Report>,
    pub faults: Vec<Candidate>,
}

impl Results<'_> {
    pub fn verdict(&self) -> Verdict {
        if self.causes.iter().any(|group| !group.is_advice) {
            Verdict::Mismatch
        } else if self.jobs.iter().all(|judged| judged.outcome == Outcome::Skipped) {
            Verdict::Undecided
        } else {
            Verdict::Match
        }
    }
}

/// `show_progress` is told how many wrong signatures are still unexplained.
pub fn judge<'a>(jobs: &'a [Job], answers: &[Answer], now: Time, show_progress: &dyn Fn(usize)) -> Results<'a> {
    let mut trials = Vec::from_iter(jobs.iter().zip(answers).map(|(job, answer)| Trial::new(job, answer, now)));
    search(&mut trials, show_progress);
    for (trial, answer) in trials.iter_mut().zip(answers) {
        if let Answer::Signed(answer) = answer {
            trial.add_diagnosis(answer);
        }
    }
    let mut causes = Vec::from_iter(stories::group(&trials).into_iter().filter_map(|shown| worded(&trials, shown)));
    causes.sort_by_key(|group| group.is_advice);

    let judged = |(index, (job, answer)): (usize, (&'a Job, &Answer))| {
        let outcome = match (answer, causes.iter().find(|group| group.jobs.contains(&index))) {
            (Answer::Skipped, _) => Outcome::Skipped,
            (Answer::Error(_), _) => Outcome::Error,
            (_, None) => Outcome::Right,
            (_, Some(group)) if group.is_advice => Outcome::Advice,
            (_, Some(_)) => Outcome::Wrong,
        };
        Judged { job, outcome, error: if let Answer::Error(words) = answer { Some(words.clone()) } else { None } }
    };
    Results { jobs: jobs.iter().zip(answers).enumerate().map(judged).collect(), causes }
}

fn search(trials: &mut [Trial], show_progress: &dyn Fn(usize)) {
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

impl<'a> Trial<'a> {
    fn new(job: &'a Job, answer: &Answer, now: Time) -> Self {
        let options = Options { scheme: Some(job.scheme), ..Options::default() };
        let case = Case::new(job.keys.clone(), options);
        let mut trial = Self { job, case, report: None, faults: Vec::new() };
        match answer {
            Answer::Skipped => {}
            Answer::Error(words) => trial.faults.push(seen(THREW, &printable::line(words))),
            Answer::Signed(answer) => trial.take(answer, now).unwrap_or_else(|fault| trial.faults.push(*fault)),
        }
        trial
    }

    fn take(&mut self, answer: &Signed, now: Time) -> Result<(), Box<Candidate>> {
        let request = answer.request(self.job).map_err(|error| seen(UNUSABLE, &error.to_string()))?;
        self.faults = checks::against_job(self.job, &request, &checks::signature(self.job, &request)?, now);
        self.case.request = Some(request);
        Ok(())
    }

    /// Whether it has a signature that neither the rules nor any mistake has given yet.
    pub fn is_unexplained(&self) -> bool {
        self.case.request.is_some() && self.report.as_ref().is_none_or(|report| report.leads.is_none())
    }

    /// Adds what the diagnosis has established. Its suspects are left out, since the secret is known to be right.
    fn add_diagnosis(&mut self, answer: &Signed) {
        let own_text = answer.canonical_request.as_ref().filter(|_| self.is_unexplained());
        if let Some(text) = own_text {
            let (client, has_both) = (&mut self.case.client, self.job.rules.has_canonical_request());
            *if has_both { &mut client.canonical_request } else { &mut client.string_to_sign } =
                Some(Reading::of(text.as_str()));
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
        self.faults.extend(found);
    }
}

fn worded(trials: &[Trial], shown: Vec<(usize, Candidate)>) -> Option<Group> {
    let mut jobs = Vec::from_iter(shown.iter().map(|(index, _)| *index));
    jobs.dedup();
    let (index, candidate) = shown.into_iter().next()?;
    let (Trial { job, case, report, .. }, has_thrown) = (&trials[index], candidate.cause == THREW);
    let mut case = case.clone();
    // A service may have rules of its own, which the fix must give.
    case.options.service = Some(job.rules.sample.service.into());
    let conclusion = diagnose::conclude(&case, job.scheme, vec![candidate], Fact::No);
    let finding = conclusion.findings.first()?.clone();
    Some(Group {
        finding: if has_thrown { finding } else { of_signer(finding) },
        // A cause that also shows where nothing is disputed is a fault everywhere.
        is_advice: job.is_disputed && !has_thrown,
        jobs,
        case,
        report: report.clone().unwrap_or(conclusion),
    })
}

/// Here the client is only a signer, and there is no server.
fn of_signer(mut finding: Finding) -> Finding {
    for text in [&mut finding.message, &mut finding.fix] {
        *text = text.replace("The client", "The signer").replace("the client", "the signer");
    }
    if finding.sides == diagnose::CLIENT_AND_SERVER {
        finding.sides = ["signed", "expected"];
    }
    finding
}
