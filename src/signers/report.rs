//! A test's results: for people, as JSON, and as JUnit's XML for a CI.

use serde_json::{Value, json};

use super::Job;
use super::judge::{Group, Judged, Outcome, Results};
use crate::diagnose::Verdict;
use crate::export::report::{Length, Page, blocks, wrapping};
use crate::export::{json, xml};
use crate::text::bytes::lossy;
use crate::text::counted;

const DISPUTED: &str = "The vendor's own signers disagree on such requests, so this is no fault.";
const ALL_SKIPPED: &str =
    "The command skipped every job, so nothing was tested. Fill in the adapter's `sign` function.";

/// `again` gives the command line that runs one job alone.
pub fn text(results: &Results, again: &dyn Fn(&Job) -> String) -> String {
    let (advice, faults): (Vec<_>, Vec<_>) = results.causes.iter().partition(|group| group.is_advice);
    let failed = count(results, Outcome::Wrong) + count(results, Outcome::Error);
    let signed = results.jobs.len() - count(results, Outcome::Skipped);
    let verdict = results.verdict();
    let headline = match verdict {
        Verdict::Undecided => return format!("{} {ALL_SKIPPED}", verdict.mark()),
        Verdict::Mismatch => {
            format!("{}, in {failed} of {}", counted(faults.len(), "fault"), counted(signed, "request"))
        }
        Verdict::Match => format!("No faults in {}", counted(signed, "request")),
    };
    let mut parts = vec![format!("{} {headline}", verdict.mark())];
    let told = |group: &&Group| {
        let jobs = Vec::from_iter(group.jobs.iter().map(|&index| results.jobs[index].job));
        // With no bytes to see, the ids are what says which requests fail.
        let ids = if group.finding.bytes.is_none() && jobs.len() > 1 { listed(&jobs) } else { String::new() };
        format!("{}\n{ids}  Again: {}", cause(group), again(jobs[0]))
    };
    parts.extend(faults.iter().map(told));
    parts.extend((!advice.is_empty()).then(|| "Advice, where the vendor's own signers disagree:".into()));
    parts.extend(advice.iter().map(told));
    parts.push(tally(results));
    blocks(parts)
}

fn cause(group: &Group) -> String {
    let (page, finding) = (Page::of(&group.case, &group.report, Length::Brief), &group.finding);
    let (mark, requests) = (if group.is_advice { "·" } else { "✗" }, counted(group.jobs.len(), "request"));
    // The count stays on one line.
    page.tagged_finding(mark, finding, [&finding.message, &finding.fix], &requests.replace(' ', "\u{a0}"))
}

fn listed(jobs: &[&Job]) -> String {
    const NAMED: usize = 6;
    let ids = Vec::from_iter(jobs.iter().take(NAMED).map(|job| job.id.as_str())).join(", ");
    let more = if jobs.len() > NAMED { format!(" and {} more", jobs.len() - NAMED) } else { String::new() };
    textwrap::fill(&(ids + &more), wrapping(80).initial_indent("  Jobs: ").subsequent_indent("  ")) + "\n"
}

/// `✓ 43 right   2 with advice   10 skipped (presigned URLs)`
fn tally(results: &Results) -> String {
    let right = count(results, Outcome::Right);
    let mut parts = vec![format!("{}{right} right", if right > 0 { "✓ " } else { "" })];
    for (outcome, words) in [(Outcome::Advice, "with advice"), (Outcome::Skipped, "skipped")] {
        let count = count(results, outcome);
        parts.extend((count > 0).then(|| format!("{count} {words}")));
    }
    parts.join("   ") + &skipped_kinds(results).map(|kinds| format!(" ({kinds})")).unwrap_or_default()
}

type IsOfKind = fn(&Job) -> bool;

/// What the skipped jobs are, if they are all the jobs of some kinds.
fn skipped_kinds(results: &Results) -> Option<String> {
    let kinds: [(&str, IsOfKind); 4] = [
        ("presigned URLs", Job::is_url),
        ("signed headers", |job| !job.is_url()),
        ("object storage", |job| job.rules.is_store()),
        ("all but object storage", |job| !job.rules.is_store()),
    ];
    let (skipped, others): (Vec<&Judged>, Vec<_>) =
        results.jobs.iter().partition(|judged| judged.outcome == Outcome::Skipped);
    let has = |jobs: &[&Judged], is_of_kind: IsOfKind| jobs.iter().any(|judged| is_of_kind(judged.job));
    let whole = Vec::from_iter(kinds.into_iter().filter(|&(_, kind)| has(&skipped, kind) && !has(&others, kind)));
    let is_all = skipped.iter().all(|judged| whole.iter().any(|(_, is_of_kind)| is_of_kind(judged.job)));
    (is_all && !whole.is_empty()).then(|| Vec::from_iter(whole.iter().map(|(name, _)| *name)).join("; "))
}

fn count(results: &Results, outcome: Outcome) -> usize {
    results.jobs.iter().filter(|judged| judged.outcome == outcome).count()
}

pub fn json(results: &Results) -> String {
    let finding = |group: &Group| {
        let (mut fields, bytes) = (json!(group.finding), group.finding.bytes.as_ref());
        fields["advice"] = group.is_advice.into();
        fields["signed"] = bytes.map(|bytes| lossy(&bytes.signed)).into();
        fields["expected"] = bytes.map(|bytes| lossy(&bytes.expected)).into();
        fields["jobs"] = group.jobs.iter().map(|&index| results.jobs[index].job.id.as_str()).collect();
        fields
    };
    let job = |Judged { job, outcome, error }: &Judged| {
        let mut fields = json!({"id": job.id, "outcome": outcome});
        error.iter().for_each(|words| fields["error"] = words.as_str().into());
        fields
    };
    json::pretty(&json!({
        "verdict": results.verdict(),
        "findings": Value::from_iter(results.causes.iter().map(finding)),
        "jobs": Value::from_iter(results.jobs.iter().map(job)),
    }))
}

pub fn junit(results: &Results) -> String {
    let causes = Vec::from_iter(results.causes.iter().map(|group| (group, cause(group))));
    let case = |(index, judged): (usize, &Judged)| {
        let own = Vec::from_iter(causes.iter().filter(|(group, _)| group.jobs.contains(&index)));
        let message = own.first().map_or("", |(group, _)| &group.finding.message);
        let message = xml::attribute(judged.error.as_deref().unwrap_or(message));
        let text = xml::text(blocks(own.iter().map(|(_, text)| text.clone())));
        let inside = match judged.outcome {
            Outcome::Right => String::new(),
            Outcome::Skipped => "<skipped/>".into(),
            Outcome::Advice => format!("<system-out>{DISPUTED}\n{text}</system-out>"),
            Outcome::Wrong => format!("<failure message=\"{message}\">{text}</failure>"),
            Outcome::Error => format!("<error message=\"{message}\"/>"),
        };
        format!("    <testcase classname=\"{}\" name=\"{}\">{inside}</testcase>\n", judged.job.scheme, judged.job.id)
    };
    let [failures, errors, skipped] = [Outcome::Wrong, Outcome::Error, Outcome::Skipped].map(|own| count(results, own));
    let counts =
        format!("tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" skipped=\"{skipped}\"", results.jobs.len());
    let cases: String = results.jobs.iter().enumerate().map(case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite name=\"sigdebug\" {counts}>\n\
         {cases}  </testsuite>\n</testsuites>"
    )
}
