//! Built-in requests: a correct one for every scheme and form, and broken ones as puzzles.
//!
//! An example holds only a request, keys and what the server said. No answer is stored.

use crate::keys::{KeyOrigin, Keys};
use crate::read::{self, Capture, Context, ReadError};
use crate::scheme::Scheme;
use crate::text::bytes::assets;

#[derive(Clone, Copy)]
pub struct Example {
    pub name: &'static str,
    /// Its first line is `# TITLE`, and its second `# keys: ID SECRET`.
    text: &'static str,
}

const PUZZLES: &[(&str, &str)] = assets!("examples", "http":
    "puzzle-1", "puzzle-2", "puzzle-3", "puzzle-4", "puzzle-5", "puzzle-6",
    "puzzle-7", "puzzle-8", "puzzle-9", "puzzle-10", "puzzle-11", "puzzle-12",
);

pub fn all() -> impl Iterator<Item = Example> {
    let files = Scheme::all().flat_map(|scheme| scheme.rules().examples).chain(PUZZLES);
    [Example::START].into_iter().chain(files.map(|&(name, text)| Example { name, text }))
}

impl Example {
    /// What the UI opens on: unsigned and with no headers, so that any URL can take its place.
    pub const START: Self = Self { name: "start", text: include_str!("../assets/examples/start.http") };

    pub fn named(name: &str) -> Option<Self> {
        all().find(|example| example.name.eq_ignore_ascii_case(name))
    }

    pub fn title(self) -> &'static str {
        self.comment(0, "# ")
    }

    pub fn is_start(self) -> bool {
        self.name == Self::START.name
    }

    pub fn is_puzzle(self) -> bool {
        self.name.starts_with("puzzle")
    }

    pub fn keys(self) -> Keys {
        let (id, secret) = self.comment(1, "# keys: ").split_once(' ').unwrap_or_default();
        Keys { origin: KeyOrigin::Example, ..Keys::new(id, secret) }
    }

    pub fn capture(self) -> Result<Capture, ReadError> {
        let mut capture = read::read(self.text.as_bytes(), &Context::default())?;
        capture.keys = Some(self.keys());
        capture.notes.clear();
        Ok(capture)
    }

    fn comment(self, line: usize, start: &str) -> &'static str {
        self.text.lines().nth(line).and_then(|line| line.strip_prefix(start)).unwrap_or_default()
    }
}
