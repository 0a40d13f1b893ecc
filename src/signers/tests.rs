//! The jobs are only as good as the mistakes that they catch, so a signer is made to commit each in turn.

use super::answer::{Answer, Signed};
use super::judge::Outcome;
use super::{Job, jobs, judge};
use crate::case::Case;
use crate::diagnose::{self, Cause, Tier, signature_with};
use crate::recipe::query::Repeats;
use crate::recipe::written;
use crate::request::{Request, percent};
use crate::scheme::Scheme;
use crate::text::bytes::lossy;
use crate::text::time::Time;

/// A job that a right signer has signed.
struct Sent {
    case: Case,
    request: Request,
    signature: String,
}

impl Sent {
    fn of(job: &Job) -> Self {
        let trace = job.signed();
        let request = trace.signed_request(&job.request).unwrap();
        let mut case = Case::new(job.keys.clone(), crate::Options { scheme: Some(job.scheme), ..Default::default() });
        case.request = Some(request.clone());
        Self { case, request, signature: trace.signature().unwrap().into() }
    }

    fn answer(&self, job: &Job, mistaken: Option<Vec<u8>>) -> Answer {
        let written = |bytes: Vec<u8>| written(|text| job.rules.signature.write(&bytes, text)).to_string();
        let (old, new) = (&self.signature, mistaken.map_or(self.signature.clone(), written));
        let encoded = |signature: &str| lossy(percent::encode(signature.as_bytes(), percent::STRICT));
        Answer::Signed(Signed {
            headers: self
                .request
                .headers()
                .map(|(name, value)| (name.into(), lossy(value).replace(old, &new)))
                .collect(),
            url: Some(self.request.url().replace(&encoded(old), &encoded(&new))),
            canonical_request: None,
        })
    }
}

/// Requests with everything awkward at once, made apart from the jobs. A mistake applies if it changes one of them.
fn awkward_jobs(scheme: Scheme) -> Vec<Job> {
    let mut all = Vec::new();
    for job in jobs(scheme).into_iter().filter(|job| job.id.ends_with("token") || job.id.ends_with("plain")) {
        let (rules, sample) = (job.rules, job.rules.sample);
        let path = if sample.path == "/" { "/" } else { "/Old/./x//%C3%BCber%20(2)*~%2B%3D+%25.txt/" };
        // Some stores sign only one value of a repeated parameter.
        let repeats = if !rules.is_store() || rules.query.repeats == Repeats::Joined { "&t=2&t=1" } else { "" };
        let query = "versionId=%C3%BC%20~%2F%2A%2B%26%3A+/&uploads&tagging=&k%5B%5D=1&kZ=1&k=2&k-2=3&k_=4";
        let url = format!("https://{}:9443{path}?{query}{repeats}", sample.host);
        let method = if rules.is_store() { "PUT" } else { "POST" };
        for (method, body) in [(method, "{\"ü\":1}\r\n"), ("GET", "")] {
            let mut request = Request::new(method, &url).unwrap();
            if rules.carrier.parameters().is_none() {
                request = request.with_body(body).with_header("Content-Type", "Text/Plain; charset=utf-8").unwrap();
            }
            let own = [("x", "2"), ("X", "1"), ("k_", "A  \"b  c\"\t/(é)"), ("k-2", "1"), ("k", "1"), ("k1", "1")];
            for (prefix, (name, value)) in sample.metadata_prefix.into_iter().cycle().zip(own) {
                request = request.with_header(&format!("{prefix}{name}"), value).unwrap();
            }
            let mut awkward = job.clone();
            (awkward.odd_part, awkward.request) = (None, request);
            all.push(awkward);
        }
    }
    all
}

/// The ids of the causes that are named for a signer with this mistake.
fn named(jobs: &[Job], cause: &'static Cause, tier: Tier) -> Vec<&'static str> {
    let (mut answers, mut is_plain_wrong) = (Vec::new(), false);
    for job in jobs {
        // A mistake that spoils every job would take long to judge, and only the jobs for its own part say more of it.
        let is_plain = job.odd_part.is_none();
        if is_plain_wrong && !is_plain && job.odd_part != Some(cause.part) {
            answers.push(Answer::Skipped);
            continue;
        }
        let sent = Sent::of(job);
        let mistaken = signature_with(&sent.case, cause, tier);
        is_plain_wrong |= is_plain && mistaken.is_some();
        answers.push(sent.answer(job, mistaken));
    }
    judge(jobs, &answers, [Time::EPOCH; 2], &|_| {}).causes.iter().map(|group| group.finding.id).collect()
}

fn uncaught_mistakes(scheme: Scheme) -> Vec<String> {
    let (jobs, awkward) = (jobs(scheme), awkward_jobs(scheme));
    let sent = Vec::from_iter(awkward.iter().map(Sent::of));
    let (mut applicable, mut uncaught) = (0, Vec::new());
    for cause in diagnose::mistakes().into_iter().filter(|cause| !cause.is_outside_signer) {
        let applies = |&tier: &Tier| sent.iter().any(|sent| signature_with(&sent.case, cause, tier).is_some());
        let Some(tier) = [Tier::Common, Tier::Rare].into_iter().find(applies) else { continue };
        applicable += 1;
        let found = named(&jobs, cause, tier);
        // Under some schemes two mistakes are one, and even the awkward requests give the other's name.
        let is_synonym = || {
            let other_names = named(&awkward, cause, tier);
            !other_names.contains(&cause.id) && other_names.iter().any(|name| found.contains(name))
        };
        if !found.contains(&cause.id) && !is_synonym() {
            uncaught.push(format!("{scheme}: {} gave {found:?}", cause.id));
        }
    }
    assert!(applicable > 30, "{scheme}");
    uncaught
}

fn schemes() -> impl Iterator<Item = Scheme> {
    Scheme::all().filter(|scheme| scheme.rules().signs_requests())
}

#[test]
fn each_mistake_that_applies_to_a_scheme_is_caught_and_named() {
    let uncaught = std::thread::scope(|scope| {
        let threads = Vec::from_iter(schemes().map(|scheme| scope.spawn(move || uncaught_mistakes(scheme))));
        Vec::from_iter(threads.into_iter().flat_map(|thread| thread.join().unwrap()))
    });
    assert!(uncaught.is_empty(), "{}", uncaught.join("\n"));
}

#[test]
fn every_oddity_makes_a_job_and_a_right_signer_passes_them_all() {
    let mut ids = Vec::new();
    for scheme in schemes() {
        let jobs = jobs(scheme);
        let answers = Vec::from_iter(jobs.iter().map(|job| Sent::of(job).answer(job, None)));
        let results = judge(&jobs, &answers, [Time::EPOCH; 2], &|_| {});
        let named = Vec::from_iter(results.causes.iter().map(|group| &group.finding.message));
        assert!(results.jobs.iter().all(|judged| judged.outcome == Outcome::Right), "{scheme}: {named:?}");
        ids.extend(jobs.into_iter().map(|job| job.id));
    }
    for oddity in super::oddities::ODDITIES {
        assert!(ids.iter().any(|id| id.ends_with(&format!(".{}", oddity.name))), "{}", oddity.name);
    }
}
