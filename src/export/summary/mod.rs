//! Many requests in one table, grouped by cause, with what the failing ones share and the accepted ones lack.

mod features;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use features::Feature;

use super::report::{self, wrapping};
use crate::case::Case;
use crate::diagnose::{Certainty, Finding, Report, Verdict};
use crate::text::bytes::{join, lossy};

/// A listener may run for days, and a caller chooses its own names.
const MAX_FEATURES: usize = 10_000;
const MAX_GROUPS: usize = 40;
const FEATURES_SHOWN: usize = 2;

#[derive(Default)]
pub struct Summary {
    groups: Vec<Group>,
    /// Those that any accepted request has.
    accepted: BTreeSet<Feature>,
}

struct Group {
    outcome: Outcome,
    count: usize,
    /// Those that all its requests have.
    shared: BTreeSet<Feature>,
    /// Its first request, with the report on it.
    example: (Case, Report),
}

/// What there is to say of a group.
pub enum Heading {
    Passed(&'static str),
    Failed { verdict: Verdict, causes: Vec<Finding>, what_sets_apart: Option<String> },
}

/// What the requests of one group have in common.
#[derive(PartialEq)]
enum Outcome {
    Right,
    /// By the server, with no secret here to check that.
    Accepted,
    /// With the ids of the findings that lead the answer.
    Failed(Verdict, Vec<&'static str>),
}

impl Outcome {
    fn of(case: &Case, report: &Report) -> Self {
        match report.verdict {
            Verdict::Match => Self::Right,
            Verdict::Undecided if case.server.has_accepted => Self::Accepted,
            verdict => Self::Failed(verdict, leading(report).map(|finding| finding.id).collect()),
        }
    }
}

/// Those that are proved, or else the main one.
fn leading(report: &Report) -> impl Iterator<Item = &Finding> {
    let proven = report.findings.iter().filter(|finding| finding.certainty == Certainty::Proven);
    let main = Finding::main(&report.findings).or(report.findings.first());
    proven.chain(main.filter(|main| main.certainty != Certainty::Proven))
}

impl Summary {
    /// Returns the index of its group, unless there are too many.
    pub fn add(&mut self, case: Case, report: Report) -> Option<usize> {
        let (outcome, features) = (Outcome::of(&case, &report), features::of(&case));
        if !matches!(outcome, Outcome::Failed(..)) && self.accepted.len() < MAX_FEATURES {
            self.accepted.extend(features.iter().cloned());
        }
        self.join(Group { outcome, count: 1, shared: features, example: (case, report) })
    }

    fn join(&mut self, new: Group) -> Option<usize> {
        let index = self.groups.iter().position(|group| group.outcome == new.outcome).unwrap_or(self.groups.len());
        match self.groups.get_mut(index) {
            Some(group) => {
                group.count += new.count;
                group.shared.retain(|feature| new.shared.contains(feature));
            }
            None if index < MAX_GROUPS => self.groups.push(new),
            None => return None,
        }
        Some(index)
    }

    /// Gives each group the report that `revised` now makes of its example, if it makes one.
    pub fn revise(&mut self, mut revised: impl FnMut(&mut Case, &Report) -> Option<Report>) {
        for mut group in std::mem::take(&mut self.groups) {
            let (case, report) = &mut group.example;
            if let Some(new) = revised(case, report) {
                (group.outcome, *report) = (Outcome::of(case, &new), new);
            }
            self.join(group);
        }
    }

    /// The failures come first, and the commonest first among them.
    pub fn text(&self) -> String {
        let mut groups = Vec::from_iter(&self.groups);
        groups.sort_by_key(|group| (!matches!(group.outcome, Outcome::Failed(..)), Reverse(group.count)));
        let digits = groups.iter().map(|group| group.count.to_string().len()).max().unwrap_or(1);
        let indent = " ".repeat(digits + 3);
        let rows = groups.into_iter().map(|group| {
            let (case, report) = &group.example;
            let mark = if group.outcome == Outcome::Accepted { "✓" } else { report.verdict.mark() };
            let first = format!("{:>digits$} {mark} ", group.count);
            let leads = [first.as_str()].into_iter().chain(std::iter::repeat(indent.as_str()));
            let lines = self.lines(group).into_iter().zip(leads).map(|(line, lead)| {
                let options = wrapping(80).initial_indent(lead).subsequent_indent(&indent);
                textwrap::fill(&report::masked(&line, case, report), options)
            });
            Vec::from_iter(lines).join("\n")
        });
        Vec::from_iter(rows).join("\n\n")
    }

    /// By the index of their group.
    pub fn headings(&self) -> Vec<Heading> {
        self.groups.iter().map(|group| self.heading(group)).collect()
    }

    fn heading(&self, group: &Group) -> Heading {
        match group.outcome {
            Outcome::Right => Heading::Passed("The signature is right."),
            Outcome::Accepted => Heading::Passed("The server accepted the request."),
            Outcome::Failed(verdict, _) => {
                let causes = leading(&group.example.1).cloned().collect();
                Heading::Failed { verdict, causes, what_sets_apart: self.what_sets_apart(group) }
            }
        }
    }

    fn lines(&self, group: &Group) -> Vec<String> {
        let (causes, what_sets_apart) = match self.heading(group) {
            Heading::Passed(words) => return vec![words.into()],
            Heading::Failed { causes, what_sets_apart, .. } => (causes, what_sets_apart),
        };
        let claim = |finding: &Finding| format!("{}  [{}]", finding.headline, finding.certainty.word());
        let (mut lines, case) = (Vec::from_iter(causes.iter().map(claim)), &group.example.0);
        // The query can hold a token, so it is left out.
        let target = case.request.as_ref().map(|request| lossy(join!(", ", request.method, " ", request.path())));
        lines.push(format!("Example: number {}{}", case.position.entry, target.unwrap_or_default()));
        lines.extend(what_sets_apart);
        lines.extend(causes.into_iter().map(|finding| finding.short_fix));
        lines
    }

    fn what_sets_apart(&self, group: &Group) -> Option<String> {
        let own = Vec::from_iter(group.shared.difference(&self.accepted).take(FEATURES_SHOWN).map(Feature::to_string));
        let subject = match group.count {
            1 => "It has".into(),
            2 => "Both have".into(),
            count => format!("All {count} have"),
        };
        let is_telling = !own.is_empty() && !self.accepted.is_empty();
        is_telling.then(|| format!("{subject} {}, unlike every accepted request.", own.join(" and ")))
    }
}
