//! The client's texts beside the server's, and which finding each of their differences belongs to.

use super::inputs::{Inputs, Source};
use crate::diagnose::alignment::{self, Row};
use crate::diagnose::{self, Finding, Part, Report, Texts};
use crate::recipe::Label;

pub struct Comparison {
    /// The client's, then the server's. One of them may have no text.
    pub sides: [Texts; 2],
    pub sections: Vec<Section>,
    /// In the order of the text.
    pub differences: Vec<Place>,
    /// How many pairs of texts there are to choose from.
    pub pair_count: usize,
}

/// The canonical request, or the string to sign.
pub struct Section {
    pub title: &'static str,
    pub rows: Vec<Row>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    pub section: usize,
    pub row: usize,
}

/// What the user steps through: a finding, with one of the differences that it explains.
#[derive(Clone, Copy, PartialEq)]
pub struct Stop {
    pub finding: usize,
    pub difference: Option<Place>,
}

impl Comparison {
    /// Of the pair with this index, or else of the one side that has a text. `expected` is what the rules give.
    pub fn of(inputs: &Inputs, expected: Option<&Texts>, report: Option<&Report>, pair: usize) -> Option<Self> {
        let is_found = |texts: &&Texts| texts.has_text() && texts.source != Some(diagnose::Source::Computed);
        let side = |found: Option<&Texts>, pasted| found.filter(is_found).cloned().unwrap_or(Texts::reported(pasted));
        let client = side(report.map(|report| &report.client), &inputs.case.client);
        let server = side(report.map(|report| &report.server), &inputs.case.server);
        let expected = expected.filter(|_| inputs.source != Source::Rebuilt).cloned().unwrap_or_default();

        let mut pairs = vec![[&client, &server], [&expected, &server], [&client, &expected]];
        if inputs.is_edited_since_paste {
            pairs.swap(0, 1);
        } else {
            pairs.sort_by_key(|[left, right]| !left.differs_from(right));
        }
        pairs.retain(|[left, right]| !left.beside(right).is_empty());

        let nothing = Texts::default();
        let alone = [[&nothing, &server], [&client, &nothing], [&nothing, &expected]];
        let first_alone = || alone.into_iter().find(|sides| sides.iter().any(|texts| texts.has_text()));
        let sides = pairs.get(pair % pairs.len().max(1)).copied().or_else(first_alone)?;
        let [left, right] = [0, 1].map(|side| if sides[side].has_text() { sides[side] } else { sides[1 - side] });
        let texts = left.beside(right).into_iter();
        let sections =
            Vec::from_iter(texts.map(|(title, left, right)| Section { title, rows: alignment::rows(left, right) }));
        Some(Self {
            sides: sides.map(Texts::clone),
            differences: differences(&sections),
            sections,
            pair_count: pairs.len(),
        })
    }

    pub fn row(&self, place: Place) -> &Row {
        &self.sections[place.section].rows[place.row]
    }

    pub fn has_both_sides(&self) -> bool {
        self.pair_count > 0
    }
}

fn differences(sections: &[Section]) -> Vec<Place> {
    let mut places = Vec::new();
    for (section, Section { rows, .. }) in sections.iter().enumerate() {
        // A hash that differs because the text before it does is no difference of its own.
        let is_hash_explained = !places.is_empty();
        for (index, row) in rows.iter().enumerate() {
            if row.differs() && !row.ends_a_move() && !(is_hash_explained && row.label == Label::Hash) {
                places.push(Place { section, row: index });
            }
        }
    }
    places
}

/// In the order of the findings. A difference that none of them is about goes with the first.
pub fn stops(comparison: Option<&Comparison>, findings: &[&Finding]) -> Vec<Stop> {
    let mut stops = Vec::new();
    if let Some(comparison) = comparison {
        let stop = |&place| Stop { finding: finding_about(comparison.row(place), findings), difference: Some(place) };
        stops.extend(comparison.differences.iter().map(stop));
    }
    for finding in 0..findings.len() {
        if stops.iter().all(|stop| stop.finding != finding) {
            stops.push(Stop { finding, difference: None });
        }
    }
    stops.sort_by_key(|stop| stop.finding);
    stops
}

fn finding_about(row: &Row, findings: &[&Finding]) -> usize {
    let quotes_it = |finding: &&Finding| {
        finding.bytes.as_ref().is_some_and(|bytes| {
            row.cells.iter().flatten().any(|cell| cell.text == bytes.signed || cell.text == bytes.expected)
        })
    };
    let by_part = || findings.iter().position(|finding| finding.part == Part::of(row.label));
    findings.iter().position(quotes_it).or_else(by_part).unwrap_or(0)
}
