//! A cause met in one request, in words.

use super::{Certainty, Part, Role};
use crate::text::bytes::BString;
use crate::text::printable;

pub const CLIENT_AND_SERVER: [&str; 2] = ["client", "server"];

/// One thing that is, or may be, wrong.
#[derive(Clone, serde::Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The cause's name in the manual.
    pub id: &'static str,
    /// Where the fault is.
    pub part: Part,
    /// How sure it is.
    pub certainty: Certainty,
    /// A headline of one sentence, and then any explanation.
    pub message: String,
    /// What to do about it.
    pub fix: String,
    #[serde(skip)]
    pub(crate) headline: String,
    /// Without the particulars that only the whole message has.
    #[serde(skip)]
    pub(crate) explanation: String,
    /// A clause, for a list of lesser suspects.
    #[serde(skip)]
    pub(crate) gist: String,
    /// Without the other ways to do it.
    #[serde(skip)]
    pub(crate) short_fix: String,
    #[serde(skip)]
    pub(crate) role: Role,
    #[serde(skip)]
    pub(crate) bytes: Option<Contrast>,
    /// Whose those bytes are.
    #[serde(skip)]
    pub(crate) sides: [&'static str; 2],
    #[serde(skip)]
    pub(crate) need: Option<Need>,
}

impl Finding {
    /// The one that an answer opens with: the first that is more than a remark on the inputs.
    pub(crate) fn main(findings: &[Self]) -> Option<&Self> {
        findings.iter().find(|finding| !matches!(finding.role, Role::Caveat | Role::Note))
    }

    pub(crate) fn is_main_among(&self, findings: &[Self]) -> bool {
        Self::main(findings).is_some_and(|main| std::ptr::eq(main, self))
    }
}

/// An input that a finding asks for. Each front end adds how to supply it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Secret,
    /// A key that no variable or profile holds.
    KeyFile,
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
    /// Each side's padded name, and its bytes around the first difference, in `width` columns together.
    /// `star` must keep a line's length.
    pub fn excerpts(&self, sides: [&str; 2], width: usize, star: impl Fn(&[u8]) -> BString) -> [(String, String); 2] {
        let name_width = sides[0].len().max(sides[1].len()) + 2;
        let width = width.saturating_sub(name_width + 2).max(8);
        let focus = self.signed.iter().zip(self.expected.iter()).take_while(|(a, b)| a == b).count();
        [(sides[0], &self.signed), (sides[1], &self.expected)].map(|(side, line)| {
            let excerpt =
                if line.is_empty() { "(nothing)".into() } else { printable::around(&star(line), focus, width) };
            (format!("{side:name_width$}"), excerpt)
        })
    }
}

/// The message can quote the request, so it is left out.
impl std::fmt::Debug for Finding {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} ({})", self.id, self.certainty.word())
    }
}
