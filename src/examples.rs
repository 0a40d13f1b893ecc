//! Built-in requests: a correct one for every scheme and form, and broken ones as puzzles.
//!
//! An example holds only a request, keys and what the server said. No answer is stored.

use crate::keys::{KeyOrigin, Keys};
use crate::read::{self, Capture, Context, ReadError};

#[derive(Clone, Copy)]
pub struct Example {
    pub name: &'static str,
    /// Its first line is `# TITLE`, and its second `# keys: ID SECRET`.
    text: &'static str,
}

macro_rules! examples {
    ($($name:literal),+ $(,)?) => {
        &[$(Example { name: $name, text: include_str!(concat!("../assets/examples/", $name, ".http")) }),+]
    };
}

pub const ALL: &[Example] = examples![
    "start",
    "sigv4",
    "sigv4-url",
    "sigv4-token",
    "s3",
    "s3-url",
    "outscale-fcu",
    "outscale-fcu-url",
    "osc4",
    "huawei",
    "sigv2",
    "sigv2-form",
    "s3v2",
    "s3v2-url",
    "puzzle-1",
    "puzzle-2",
    "puzzle-3",
    "puzzle-4",
    "puzzle-5",
    "puzzle-6",
    "puzzle-7",
    "puzzle-8",
    "puzzle-9",
    "puzzle-10",
    "puzzle-11",
    "puzzle-12",
];

impl Example {
    /// What the UI opens on: unsigned and with no headers, so that any URL can take its place.
    pub const START: Self = ALL[0];

    pub fn named(name: &str) -> Option<Self> {
        ALL.iter().copied().find(|example| example.name.eq_ignore_ascii_case(name))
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
        (capture.keys, capture.notes) = (Some(self.keys()), Vec::new());
        Ok(capture)
    }

    fn comment(self, line: usize, start: &str) -> &'static str {
        self.text.lines().nth(line).and_then(|line| line.strip_prefix(start)).unwrap_or_default()
    }
}
