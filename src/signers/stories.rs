//! Chooses among the mistakes that give the same bytes. All the answers are one signer's, so the true story is the one
//! that no other answer contradicts, and that accounts for the most.
//!
//! Kinds of request are kept apart, since libraries have separate code for presigned URLs and for S3.

use std::cmp::Reverse;

use super::trial::Trial;
use crate::diagnose::{self, AppliedMistake, Candidate, Detail};

/// One thing that is wrong with one answer.
struct Fault {
    trial: usize,
    is_disputed: bool,
    /// Each of these would account for it. The first is the simplest.
    stories: Vec<Candidate>,
}

/// Each cause, as each trial that has it shows it. The trials of disputed jobs come last.
pub fn group(trials: &[Trial]) -> Vec<Vec<(usize, Candidate)>> {
    let mut open = faults(trials);
    drop_contradicted_stories(&mut open, trials);
    let mut groups = Vec::new();
    while let Some(best) = likeliest(&open) {
        let (told, rest): (Vec<_>, _) = open.into_iter().partition(|fault| fault.told_as(&best).is_some());
        let fits_all = |story: &&Candidate| told.iter().all(|fault| fault.told_as(story).is_some());
        let retold = |fault: &Fault| {
            let mut story = fault.told_as(&best)?.clone();
            if let Detail::Mistake(mistake) = &mut story.detail {
                let others = fault.stories.iter().filter(fits_all).filter(|other| !is_same(other, &best));
                mistake.rivals = others.filter_map(mistake_in).cloned().collect();
            }
            Some((fault.trial, story))
        };
        groups.push(Vec::from_iter(told.iter().filter_map(retold)));
        open = rest;
    }
    groups
}

fn faults(trials: &[Trial]) -> Vec<Fault> {
    let of_trial = |(trial, own): (usize, &Trial)| {
        Vec::from_iter(own.faults.iter().map(|found| Fault {
            trial,
            is_disputed: own.job.is_disputed,
            stories: stories_of(found),
        }))
    };
    let mut faults = Vec::from_iter(trials.iter().enumerate().flat_map(of_trial));
    faults.sort_by_key(|fault| fault.is_disputed);
    faults
}

/// Drops each story that would have spoilt another answer of the same kind, unless that leaves a fault with none.
fn drop_contradicted_stories(faults: &mut [Fault], trials: &[Trial]) {
    let in_doubt = faults.iter().filter(|fault| fault.stories.len() > 1);
    let mut doubtful: Vec<AppliedMistake> = Vec::new();
    for mistake in in_doubt.flat_map(|fault| fault.stories.iter().filter_map(mistake_in)) {
        if !doubtful.iter().any(|known| known.is_like(mistake)) {
            doubtful.push(mistake.clone());
        }
    }
    let ruled_out = Vec::from_iter(trials.iter().map(|trial| ruled_out_by(trial, &doubtful)));

    // If only one mistake explains an answer, the signer makes it, even if other answers don't show it.
    let certain = faults.iter().filter(|fault| fault.stories.len() == 1);
    let certain = Vec::from_iter(certain.map(|fault| (fault.trial, fault.stories[0].clone())));

    for fault in faults {
        let is_same_kind = |other: usize| trials[other].job.is_same_kind(trials[fault.trial].job);
        let stands = |story: &Candidate| {
            let rules_out = |mistake: &AppliedMistake| mistake_in(story).is_some_and(|own| own.is_like(mistake));
            certain.iter().any(|(trial, other)| is_same_kind(*trial) && is_same(story, other))
                || !(0..trials.len()).any(|trial| is_same_kind(trial) && ruled_out[trial].iter().any(rules_out))
        };
        if fault.stories.iter().any(stands) {
            fault.stories.retain(stands);
        }
    }
}

fn stories_of(found: &Candidate) -> Vec<Candidate> {
    let retold = |rival| Candidate { bytes: found.bytes.clone(), ..Candidate::of_mistake(rival, found.basis) };
    let rivals = mistake_in(found).into_iter().flat_map(|mistake| &mistake.rivals);
    [found.clone()].into_iter().chain(rivals.map(retold)).collect()
}

/// Those of the mistakes that would have shown in a part that this answer has right.
fn ruled_out_by(trial: &Trial, mistakes: &[AppliedMistake]) -> Vec<AppliedMistake> {
    let is_part_right = |mistake: &&AppliedMistake| trial.faults.iter().all(|fault| fault.cause.part != mistake.part);
    let testable = Vec::from_iter(mistakes.iter().filter(is_part_right));
    let is_text_known = !trial.is_unexplained() || trial.case.client.has_text();
    if testable.is_empty() || !is_text_known || trial.case.request.is_none() {
        return Vec::new();
    }
    // A signer that sorts the URL's query before it signs it does sort, which only the job's own request shows.
    let mut as_asked = trial.case.clone();
    as_asked.request = trial.job.signed().signed_request(&trial.job.request).ok();
    [&trial.case, &as_asked].into_iter().flat_map(|case| diagnose::would_show(case, &testable)).collect()
}

/// Of the first fault's stories, the one that accounts for the most faults. A right signer may differ on a disputed
/// job, so such a difference lends no weight to the story of a real fault.
fn likeliest(faults: &[Fault]) -> Option<Candidate> {
    let first = faults.first()?;
    let peers = || faults.iter().filter(|fault| fault.is_disputed == first.is_disputed);
    let accounted_for = |story: &Candidate| peers().filter(|fault| fault.told_as(story).is_some()).count();
    first.stories.iter().min_by_key(|story| Reverse(accounted_for(story))).cloned()
}

impl Fault {
    fn told_as(&self, story: &Candidate) -> Option<&Candidate> {
        self.stories.iter().find(|own| is_same(own, story))
    }
}

fn mistake_in(candidate: &Candidate) -> Option<&AppliedMistake> {
    if let Detail::Mistake(mistake) = &candidate.detail { Some(mistake) } else { None }
}

/// A detail mostly quotes the request at hand. But it is what tells two edits of a family apart, or two settings.
fn is_same(one: &Candidate, other: &Candidate) -> bool {
    let is_same_detail = match (&one.detail, &other.detail) {
        (Detail::Mistake(one), Detail::Mistake(other)) if !one.place.is_empty() => one.detail == other.detail,
        (Detail::NotAsAsked(one), Detail::NotAsAsked(other)) => one == other,
        _ => true,
    };
    one.cause == other.cause && is_same_detail
}
