//! From a request, keys and evidence to a verdict and its causes.
//!
//! There are three ways to a cause: `compare` two texts, `search` for the mistakes that
//! reproduce a signature, and `inspect` the request. `inquiry` chooses among them.

pub mod alignment;
mod case;
mod cause;
mod compare;
mod complaints;
mod difference;
mod inquiry;
mod inspect;
mod mistakes;
mod prefix_hasher;
mod report;
mod search;
pub mod sensitive;
mod space;
mod subject;

pub use case::{Borrow, Case};
#[cfg(test)]
pub use cause::Rival;
pub use cause::{Certainty, Contrast, Finding, Part};
pub use inquiry::explain as explain_with;
pub use inspect::inspect;
pub use report::{Report, Source, Texts, Verdict};
pub use search::Effort;

/// Diagnoses a case. When nothing reproduces the signature, the search takes about a second.
pub fn explain(case: &Case) -> Report {
    explain_with(case, &Effort::default())
}

/// Every cause, under the title of the way in which it is found.
#[cfg(test)]
pub fn catalogue() -> [(&'static str, Vec<&'static cause::Cause>); 5] {
    [
        ("Mistakes that the search proves", mistakes::causes()),
        ("Differences that no known mistake explains", compare::CAUSES.iter().collect()),
        ("What the server's message says", complaints::CAUSES.iter().collect()),
        ("What shows without a secret", inspect::CAUSES.iter().collect()),
        ("When no single cause is found", inquiry::outcome::CAUSES.iter().collect()),
    ]
}
