//! Judges all of a signer's answers together, and groups what is wrong by its cause.

use super::answer::Answer;
use super::checks::{RunTimes, THREW};
use super::trial::{self, Trial};
use super::{Job, stories};
use crate::case::Case;
use crate::diagnose::{self, Candidate, Fact, Finding, Report, Verdict};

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
pub fn judge<'a>(jobs: &'a [Job], answers: &[Answer], run: RunTimes, show_progress: &dyn Fn(usize)) -> Results<'a> {
    let mut trials = Vec::from_iter(jobs.iter().zip(answers).map(|(job, answer)| Trial::new(job, answer, run)));
    trial::search(&mut trials, show_progress);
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
