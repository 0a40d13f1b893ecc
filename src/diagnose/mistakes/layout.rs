//! How the parts are put together.

use super::headers::HeadersPiece;
use super::path::PathPiece;
use super::{Edits, Mistake, Recipe, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::sign::Family;
use crate::text::bytes::ByteSlice;
use crate::text::hash::{self, Sha256Digest};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Layout {
    /// Of the canonical request; under Signature V2, of the string to sign.
    pub main: MainLayout,
    pub string: StringLayout,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MainLayout {
    pub separator: &'static str,
    pub final_line_end: bool,
    pub empty_query_line: bool,
    pub blank_lines: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StringLayout {
    pub separator: &'static str,
    pub final_line_end: bool,
    pub hash: HashForm,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum HashForm {
    Hex,
    UpperHex,
    Base64,
    Unhashed,
}

pub struct Pieces<'a> {
    pub method: &'a [u8],
    pub path: &'a PathPiece,
    pub query: &'a [u8],
    pub headers: &'a HeadersPiece,
    pub payload: &'a [u8],
}

impl MainLayout {
    pub const CORRECT: Self = Self { separator: "\n", final_line_end: false, empty_query_line: true, blank_lines: 1 };

    pub fn write(&self, family: Family, pieces: &Pieces, text: &mut Vec<u8>) {
        let Pieces { method, path, headers, payload, .. } = *pieces;
        let query = if path.holds_query { &[] } else { pieces.query };
        let end = self.separator.as_bytes();
        let lines = if end == b"\n" {
            headers.lines[..].into()
        } else {
            std::borrow::Cow::from(headers.lines.replace("\n", end))
        };
        let query_end = if query.is_empty() && !self.empty_query_line { &[] } else { end };
        text.clear();
        let mut put = |all: &[&[u8]]| all.iter().for_each(|bytes| text.extend_from_slice(bytes));
        match family {
            Family::Canonical => {
                put(&[method, end, &path.text, end, query, query_end, &lines]);
                (0..self.blank_lines).for_each(|_| put(&[end]));
                put(&[&headers.names, end, payload]);
            }
            Family::QueryV2 => put(&[method, end, &lines, &path.text, end, query]),
            Family::S3V2 => {
                put(&[method, end, &lines]);
                (1..self.blank_lines).for_each(|_| put(&[end]));
                put(&[&path.text, if query.is_empty() { b"" } else { b"?" }, query]);
            }
        }
        put(&[if self.final_line_end { end } else { &[] }]);
    }
}

impl StringLayout {
    /// `lines` are the algorithm, the time and any scope.
    pub fn write(&self, lines: [&[u8]; 3], request: &[u8], digest: &Sha256Digest, text: &mut Vec<u8>) {
        text.clear();
        for line in lines.into_iter().filter(|line| !line.is_empty()) {
            text.extend_from_slice(line);
            text.extend_from_slice(self.separator.as_bytes());
        }
        match self.hash {
            HashForm::Hex => text.extend_from_slice(&hash::hex_digits(digest)),
            HashForm::UpperHex => text.extend(hash::hex_digits(digest).map(|digit| digit.to_ascii_uppercase())),
            HashForm::Base64 => text.extend_from_slice(hash::to_base64(digest).as_bytes()),
            HashForm::Unhashed => text.extend_from_slice(request),
        }
        if self.final_line_end {
            text.extend_from_slice(self.separator.as_bytes());
        }
    }
}

impl Recipe for Layout {
    type Piece = Self;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];

    fn correct(_: &SignedRequest) -> Self {
        Self {
            main: MainLayout::CORRECT,
            string: StringLayout { separator: "\n", final_line_end: false, hash: HashForm::Hex },
        }
    }

    fn render(&self, signed: &SignedRequest) -> Self {
        // Signature V2 has one text only.
        if signed.is(Family::Canonical) { *self } else { Self { main: self.main, ..Self::correct(signed) } }
    }
}

fn separated_by(edits: &mut Edits<Layout>, separator: &'static str) {
    edits.add_as("what was signed", |layout| (layout.main.separator, layout.string.separator) = (separator, separator));
    edits.add_as("the canonical request", |layout| layout.main.separator = separator);
    edits.add_as("the string to sign", |layout| layout.string.separator = separator);
}

const MISTAKES: &[Mistake<Layout>] = &[
    mistake(
        "layout-no-blank-line",
        Part::Layout,
        "The empty line after the headers is missing.",
        "End every header line with a newline, the last one too, and then add the newline that separates the parts.",
        |signed, edits| {
            if signed.is(Family::Canonical) {
                edits.add(|layout| layout.main.blank_lines = 0)
            }
        },
    ),
    mistake(
        "layout-extra-blank-line",
        Part::Layout,
        "There is an empty line too many after the headers.",
        "A canonical request has exactly one there, and legacy S3's string to sign has none.",
        |signed, edits| {
            if !signed.is(Family::QueryV2) {
                edits.add(|layout| layout.main.blank_lines = 2)
            }
        },
    ),
    mistake(
        "layout-no-query-line",
        Part::Layout,
        "The empty query has no line of its own.",
        "With no parameters, sign an empty line after the path.",
        |signed, edits| {
            if signed.is(Family::Canonical) && signed.params().is_empty() {
                edits.add(|layout| layout.main.empty_query_line = false)
            }
        },
    ),
    mistake(
        "layout-crlf",
        Part::Layout,
        "The lines of {} were joined by CRLF.",
        "Join them by LF alone, not by the platform's line separator. Huawei's documentation says CRLF, and is wrong.",
        |_, edits| separated_by(edits, "\r\n"),
    ),
    mistake(
        "layout-literal-backslash-n",
        Part::Layout,
        "The lines of {} were joined by a backslash and an n, not by a newline.",
        "Use a real newline. In a shell use printf, and in PHP double quotes.",
        |_, edits| separated_by(edits, "\\n"),
    ),
    mistake(
        "layout-final-newline",
        Part::Layout,
        "There is a newline too many at the end of {}.",
        "End the canonical request and the string to sign without one. `echo` and here-documents add it.",
        |signed, edits| {
            let main = if signed.is(Family::Canonical) { "the canonical request" } else { "the string to sign" };
            edits.add_as(main, |layout| layout.main.final_line_end = true);
            edits.add_as("the string to sign", |layout| layout.string.final_line_end = true);
            edits.add_as("both texts", |layout| {
                (layout.main.final_line_end, layout.string.final_line_end) = (true, true)
            });
        },
    ),
    mistake(
        "request-hash-upper-hex",
        Part::Layout,
        "The canonical request's hash was signed in upper-case hex.",
        "Write it in lower case in the string to sign.",
        |_, edits| edits.add(|layout| layout.string.hash = HashForm::UpperHex),
    ),
    mistake(
        "request-hash-base64",
        Part::Layout,
        "The canonical request's hash was signed in base64.",
        "Write it in lower-case hex in the string to sign.",
        |_, edits| edits.add(|layout| layout.string.hash = HashForm::Base64),
    ),
    mistake(
        "request-not-hashed",
        Part::Layout,
        "The canonical request itself stands in the string to sign.",
        "Put its SHA-256 there, in lower-case hex.",
        |_, edits| edits.add(|layout| layout.string.hash = HashForm::Unhashed),
    ),
];
