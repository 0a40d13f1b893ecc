//! Built-in requests: a correct one for every scheme and form, and broken ones as puzzles.
//!
//! An example holds a request, keys and what the server said. A puzzle's right answer is not stored: it is diagnosed.

use crate::keys::{KeyOrigin, Keys};
use crate::read::{self, Capture, Context, ReadError};
use crate::scheme::Scheme;
use crate::text::bytes::assets;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Example {
    pub name: &'static str,
    /// It starts with comments: `# TITLE`, `# keys: ID SECRET`, and for a puzzle `# client: CODE`, and
    /// `# wrong: ANSWER` with its `# why: REASON`.
    text: &'static str,
}

const PUZZLES: &[(&str, &str)] = assets!("examples", "http":
    "puzzle-1", "puzzle-2", "puzzle-3", "puzzle-4", "puzzle-5", "puzzle-6",
    "puzzle-7", "puzzle-8", "puzzle-9", "puzzle-10", "puzzle-11", "puzzle-12",
);

pub fn all() -> impl Iterator<Item = Example> {
    let files = Scheme::all().flat_map(|scheme| scheme.rules().examples).chain(PUZZLES);
    [Example::START, Example::LESSON].into_iter().chain(files.map(|&(name, text)| Example { name, text }))
}

impl Example {
    /// What the UI opens on: unsigned and with no headers, so that any URL can take its place.
    pub const START: Self = Self { name: "start", text: include_str!("../assets/examples/start.http") };

    /// What the lessons put in its place.
    pub const LESSON: Self = Self { name: "lesson", text: include_str!("../assets/examples/lesson.http") };

    pub fn named(name: &str) -> Option<Self> {
        all().find(|example| example.name.eq_ignore_ascii_case(name))
    }

    pub fn title(self) -> &'static str {
        self.comments("# ").next().unwrap_or_default()
    }

    /// A puzzle's number, from 1, and how many there are.
    pub fn puzzle_number(self) -> Option<(usize, usize)> {
        Some((PUZZLES.iter().position(|(name, _)| *name == self.name)? + 1, PUZZLES.len()))
    }

    pub fn next_puzzle(self) -> Option<Self> {
        PUZZLES.get(self.puzzle_number()?.0).map(|&(name, text)| Self { name, text })
    }

    /// The lines of a puzzle's client that matter.
    pub fn client_code(self) -> impl Iterator<Item = &'static str> {
        self.comments("# client: ")
    }

    /// Each with the reason why it is wrong.
    pub fn wrong_answers(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.comments("# wrong: ").zip(self.comments("# why: "))
    }

    pub fn keys(self) -> Keys {
        let (id, secret) = self.comments("# keys: ").find_map(|keys| keys.split_once(' ')).unwrap_or_default();
        Keys { origin: KeyOrigin::Example, ..Keys::new(id, secret) }
    }

    pub fn capture(self) -> Result<Capture, ReadError> {
        let after_comments: String = self.text.split_inclusive('\n').skip(self.comments("#").count()).collect();
        let mut capture = read::read(after_comments.as_bytes(), &Context::default())?;
        capture.keys = Some(self.keys());
        capture.notes.clear();
        Ok(capture)
    }

    fn comments(self, start: &str) -> impl Iterator<Item = &'static str> {
        let comments = self.text.lines().take_while(|line| line.starts_with('#'));
        comments.filter_map(move |line| line.strip_prefix(start))
    }
}
