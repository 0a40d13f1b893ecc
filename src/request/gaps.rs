//! The values of a request or a signed text that were cut or hidden before they were pasted.
//!
//! `read::gaps` finds them once. All later code asks here, and never looks at the value again.

use crate::text::legibility::{self, Legibility};

/// Where a value stands.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Spot {
    Method,
    Path,
    /// A parameter or a form's field, by its name in lower case.
    Parameter(String),
    /// By its name in lower case.
    Header(String),
    /// The list of signed names.
    Names,
    /// The line that stands for the body.
    Payload,
    Body,
    Time,
    Scope,
    /// The canonical request's hash, in a string to sign.
    Hash,
    KeyId,
    Signature,
}

impl Spot {
    pub fn header(name: impl AsRef<[u8]>) -> Self {
        Self::Header(String::from_utf8_lossy(name.as_ref()).to_ascii_lowercase())
    }

    pub fn parameter(name: impl AsRef<[u8]>) -> Self {
        Self::Parameter(String::from_utf8_lossy(name.as_ref()).to_ascii_lowercase())
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Gap {
    pub spot: Spot,
    pub legibility: Legibility,
    /// What showed it, such as `xxxxx`. There is none where the value is simply missing.
    marks: Vec<Vec<u8>>,
}

impl Gap {
    /// Whether it can account for a difference from this value. It can't if that has the same marks: they are then
    /// part of a real name, or hide the same thing on both sides.
    pub fn sets_apart_from(&self, other: &[u8]) -> bool {
        !self.shows_in(other)
    }

    /// True of `/a/***/c` and `/a/b/***`, which may both be `/a/b/c`.
    pub fn covers_other_parts(&self, one: &[u8], other: &[u8]) -> bool {
        let ends = |value| legibility::around_marks(value, &self.marks);
        let Some(([start, end], [other_start, other_end])) = ends(one).zip(ends(other)) else { return false };
        let may_start_alike = start.starts_with(other_start) || other_start.starts_with(start);
        let may_end_alike = end.ends_with(other_end) || other_end.ends_with(end);
        start != other_start && end != other_end && may_start_alike && may_end_alike
    }

    /// True of `/%2A%2A%2A` and `/***`. Such a difference is no fault, since the hidden name may need no encoding.
    pub fn differ_only_in_encoded_marks(&self, one: &[u8], other: &[u8]) -> bool {
        legibility::with_plain_marks(one, &self.marks) == legibility::with_plain_marks(other, &self.marks)
    }

    pub fn shows_in(&self, value: &[u8]) -> bool {
        !self.marks.is_empty() && legibility::has_marks(value, &self.marks)
    }
}

/// Any value that is not among them is exact.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Gaps(Vec<Gap>);

impl Gaps {
    /// Adds the value, if it has the marks of one that is cut or hidden.
    pub fn look_at(&mut self, spot: Spot, value: impl AsRef<[u8]>) {
        let is_host = matches!(&spot, Spot::Header(name) if name == "host");
        let marks =
            if is_host { legibility::marks_in_host(value.as_ref()) } else { legibility::marks_in(value.as_ref()) };
        if !marks.is_empty() {
            self.0.push(Gap { spot, legibility: Legibility::by_marks(&marks), marks });
        }
    }

    pub fn add(&mut self, spot: Spot, legibility: Legibility) {
        self.0.push(Gap { spot, legibility, marks: Vec::new() });
    }

    pub fn has(&self, spot: &Spot) -> bool {
        self.iter().any(|gap| gap.spot == *spot)
    }

    /// Whether the value is missing altogether, and not just covered up in part.
    pub fn lacks(&self, spot: &Spot) -> bool {
        self.iter().any(|gap| gap.spot == *spot && gap.marks.is_empty())
    }

    pub fn are_only_in_signature(&self) -> bool {
        self.iter().all(|gap| gap.spot == Spot::Signature)
    }

    pub fn has_host(&self) -> bool {
        self.has(&Spot::header("host"))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Gap> {
        self.0.iter()
    }
}

impl FromIterator<Gap> for Gaps {
    fn from_iter<I: IntoIterator<Item = Gap>>(gaps: I) -> Self {
        Self(gaps.into_iter().collect())
    }
}
