//! From a request, keys and what each side reported, to a verdict and its causes.
//!
//! There are five steps: `gather`, `detect`, `judge`, `select` and `word`. Each makes a value from those before it,
//! and none changes what an earlier one made.

pub mod alignment;
mod basis;
mod batch;
mod candidate;
mod cause;
mod detect;
mod difference;
mod finding;
mod gather;
mod judge;
mod mistakes;
mod report;
mod search;
mod select;
mod signed_request;
mod upload;
mod word;

pub use basis::{Basis, Fact};
pub use batch::Batch;
pub use candidate::{Candidate, Detail};
#[cfg(test)]
pub use cause::AlternativeCause;
pub(crate) use cause::causes;
pub use cause::{Cause, Certainty, Part, Role};
pub(crate) use detect::conclusion::SERVER_SECRET;
pub(crate) use detect::inspect::UNSIGNED as UNSIGNED_HEADER;
pub use difference::{Difference, Place, between_sides};
pub use finding::{CLIENT_AND_SERVER, Contrast, Finding, Need};
pub use gather::PastedSettings;
pub use mistakes::AppliedMistake;
pub use report::{Chunks, Report, Source, Texts, Verdict};
pub use search::{Round, SearchControl};

use crate::case::Case;
use crate::scheme::Scheme;

/// Diagnoses a case. When nothing reproduces the signature, the search takes about a second.
pub fn explain(case: &Case) -> Report {
    explain_with(case, &SearchControl::default())
}

/// Diagnoses a case under a control, which another thread can watch or cancel.
pub fn explain_with(case: &Case, control: &SearchControl) -> Report {
    let requests = gather::Requests::of(case, control);
    let signed = requests.signed();
    let evidence = gather::gather(&requests, &signed, control);
    let candidates = detect::detect(&evidence);
    let weighed = judge::weigh(candidates);
    let verdict = judge::verdict(&evidence, &weighed);
    let answer = select::select(weighed, verdict, verdict == Verdict::Mismatch || evidence.has_failed());

    let report = evidence.report(verdict);
    let mut findings = word::findings(&answer, evidence.rules(), || case.credentials(report.signatures()));
    if let Some(scheme) = evidence.scheme_of_own_signer() {
        word::offer_test(&mut findings, &answer, scheme);
    }
    Report { findings, candidates: answer.into_iter().map(|weighed| weighed.candidate).collect(), ..report }
}

/// What the server's refusal says of the case's request, apart from its signature.
pub fn read_refusal(case: &Case) -> Vec<Candidate> {
    let control = SearchControl::up_to(0);
    let requests = gather::Requests::of(case, &control);
    detect::answer::detect(&gather::gather(&requests, &requests.signed(), &control))
}

/// Those of the mistakes that would change what is signed for the case's request, however they were made.
pub fn would_show(case: &Case, mistakes: &[&AppliedMistake]) -> Vec<AppliedMistake> {
    let requests = gather::Requests::of(case, &SearchControl::up_to(0));
    let Some(signed) = requests.signed().sent else { return Vec::new() };
    let space = search::Space::new(&signed);
    space.slots().into_iter().flat_map(|part| part.would_show(&signed, mistakes)).collect()
}

/// The last three steps, for what was found by asking a server or a signer.
/// `is_accepted` is whether all went well.
pub fn conclude(case: &Case, scheme: Scheme, candidates: Vec<Candidate>, is_accepted: Fact) -> Report {
    let weighed = judge::weigh(candidates);
    let verdict = judge::verdict_by_answers(is_accepted, &weighed);
    let answer = select::select(weighed, verdict, true);
    let rules = scheme.rules().for_service(case.options.service.as_deref());
    let findings = word::findings(&answer, rules, || case.credentials([]));
    Report::of_findings(case, verdict, scheme, findings)
}

/// What shows in the case's request with no search, for a front end to give at once.
#[cfg(feature = "tui")]
pub fn inspect(case: &Case, settings: &crate::sign::Settings) -> Vec<Finding> {
    let weighed = judge::weigh(detect::at_a_glance(case, settings));
    word::findings(&weighed, settings.rules(), || case.credentials([]))
}

#[cfg(test)]
pub use search::{Tier, mistaken::signature_with};

/// The causes that the search proves in one particular part.
#[cfg(test)]
pub use mistakes::causes as mistakes;

/// The causes that the search proves in whichever part they are made.
#[cfg(test)]
pub use mistakes::families::causes as families;

/// Every other cause, under the title of the way in which it is found.
#[cfg(test)]
pub fn catalogue() -> [(&'static str, Vec<&'static Cause>); 11] {
    use detect::*;
    let all = |lists: &[&'static [Cause]]| lists.iter().copied().flatten().collect();
    [
        ("Mistakes that the search proves", mistakes::causes()),
        ("Differences that no known mistake explains", all(&[differences::CAUSES])),
        ("What the server's message says", all(&[answer::CAUSES])),
        ("Where a server departs from AWS", all(&[server_rules::CAUSES])),
        ("What shows without a secret", all(&[inspect::CAUSES])),
        ("Streaming uploads", all(&[chunk_signatures::CAUSES, upload::CAUSES])),
        ("POST policies", all(&[policy::CAUSES])),
        ("Links", all(&[link::CAUSES])),
        ("Tokens", all(&[token::CAUSES])),
        ("Suspects, when nothing is proved", all(&[&suspects::signs::CAUSES[..], &[suspects::keys::CAUSES]].concat())),
        (
            "When no single cause is found",
            all(&[conclusion::CAUSES, inputs::CAUSES, next_step::CAUSES, select::CAUSES]),
        ),
    ]
}
