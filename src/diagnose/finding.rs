//! A cause met in one request, in words.

use super::{Certainty, Part};
use crate::text::bytes::BString;

/// One thing that is, or may be, wrong.
#[derive(Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The cause's name in the manual.
    pub id: &'static str,
    pub part: Part,
    pub certainty: Certainty,
    /// A headline of one sentence, and then any explanation.
    pub message: String,
    pub fix: String,
    #[serde(skip)]
    pub(crate) headline: String,
    #[serde(skip)]
    pub(crate) explanation: String,
    #[serde(skip)]
    pub(crate) bytes: Option<Contrast>,
    #[serde(skip)]
    pub(crate) need: Option<Need>,
}

/// An input that a finding asks for. Each front end adds how to supply it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Secret,
    Body,
    Cluster,
    Bucket,
}

/// The bytes that a finding is about, on each side.
#[derive(Clone, PartialEq)]
pub struct Contrast {
    pub signed: BString,
    pub expected: BString,
}

impl Contrast {
    /// Both sides, each cut to `width` columns around their first difference. `star` must keep a line's length.
    pub fn excerpts(&self, width: usize, star: impl Fn(&[u8]) -> BString) -> [(&'static str, String); 2] {
        let focus = self.signed.iter().zip(self.expected.iter()).take_while(|(a, b)| a == b).count();
        let excerpt = |line: &BString| {
            if line.is_empty() { "(nothing)".into() } else { crate::text::printable::around(&star(line), focus, width) }
        };
        [("signed  ", excerpt(&self.signed)), ("expected", excerpt(&self.expected))]
    }
}

/// The message can quote the request, so it is left out.
impl std::fmt::Debug for Finding {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} ({})", self.id, self.certainty.word())
    }
}
