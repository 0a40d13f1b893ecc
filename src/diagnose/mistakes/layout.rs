//! How the parts are put together.

use super::{Edits, Mistake, SignerPart, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::Label;
use crate::recipe::encoding::Encoding;
use crate::recipe::layout::Layout;
use crate::recipe::payload::HashForm;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Layouts {
    /// Of the text that the request's parts go into.
    pub main: Layout,
    /// Of the string to sign, where that is a second text, with the form of the first text's hash in it.
    pub hashed: Option<(Layout, HashForm)>,
}

impl SignerPart for Layouts {
    type Piece = Self;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];

    fn correct(signed: &SignedRequest) -> Self {
        let rules = signed.rules();
        let hashed = rules.has_canonical_request().then(|| (Layout::of(rules.string_to_sign), HashForm::STANDARD));
        Self { main: Layout::of(rules.main_layout()), hashed }
    }

    fn render(&self, _: &SignedRequest) -> Self {
        self.clone()
    }
}

/// Changes both texts, and each of them alone.
fn in_either_text(edits: &mut Edits<Layouts>, change: impl Fn(&mut Layout)) {
    let change_second = |layouts: &mut Layouts| layouts.hashed.iter_mut().for_each(|(layout, _)| change(layout));
    if edits.base.hashed.is_none() {
        return edits.add_as("the string to sign", |layouts| change(&mut layouts.main));
    }
    edits.add_as("both texts", |layouts| {
        change(&mut layouts.main);
        change_second(layouts);
    });
    edits.add_as("the canonical request", |layouts| change(&mut layouts.main));
    edits.add_as("the string to sign", change_second);
}

fn hashed_as(edits: &mut Edits<Layouts>, form: HashForm) {
    edits.add(|layouts| layouts.hashed.iter_mut().for_each(|(_, hash)| *hash = form));
}

const MISTAKES: &[Mistake<Layouts>] = &[
    mistake(
        "layout-no-blank-line",
        Part::Layout,
        "The empty line after the headers is missing.",
        "End every header line with a newline, the last one too, and then add the newline that separates the parts.",
        |_, edits| edits.add(|layouts| layouts.main.remove(Label::Blank)),
    ),
    mistake(
        "layout-extra-blank-line",
        Part::Layout,
        "There is an empty line too many after the headers.",
        "A canonical request has exactly one there, and legacy S3's string to sign has none.",
        |signed, edits| {
            let due = usize::from(signed.rules().has(Label::Blank));
            edits.add(|layouts| layouts.main.set_blank_lines(due + 1))
        },
    ),
    mistake(
        "layout-no-query-line",
        Part::Layout,
        "The empty query has no line of its own.",
        "With no parameters, sign an empty line after the path.",
        |signed, edits| {
            if signed.rules().has_canonical_request() && signed.params().is_empty() {
                edits.add(|layouts| layouts.main.remove(Label::Query))
            }
        },
    ),
    mistake(
        "layout-crlf",
        Part::Layout,
        "The lines of {} were joined by CRLF.",
        "Join them by LF alone, not by the platform's line separator. Huawei's documentation says CRLF, and is wrong.",
        |_, edits| in_either_text(edits, |layout| layout.separator = "\r\n"),
    ),
    mistake(
        "layout-literal-backslash-n",
        Part::Layout,
        "The lines of {} were joined by a backslash and an n, not by a newline.",
        "Use a real newline. In a shell use printf, and in PHP double quotes.",
        |_, edits| in_either_text(edits, |layout| layout.separator = "\\n"),
    ),
    mistake(
        "layout-final-newline",
        Part::Layout,
        "There is a newline too many at the end of {}.",
        "End the canonical request and the string to sign without one. `echo` and here-documents add it.",
        |_, edits| in_either_text(edits, |layout| layout.final_line_end = true),
    ),
    mistake(
        "request-hash-upper-hex",
        Part::Layout,
        "The canonical request's hash was signed in upper-case hex.",
        "Write it in lower case in the string to sign.",
        |_, edits| hashed_as(edits, HashForm::Hash(Encoding::UpperHex)),
    ),
    mistake(
        "request-hash-base64",
        Part::Layout,
        "The canonical request's hash was signed in base64.",
        "Write it in lower-case hex in the string to sign.",
        |_, edits| hashed_as(edits, HashForm::Hash(Encoding::Base64)),
    ),
    mistake(
        "request-not-hashed",
        Part::Layout,
        "The canonical request itself stands in the string to sign.",
        "Put its SHA-256 there, in lower-case hex.",
        |_, edits| hashed_as(edits, HashForm::Unhashed),
    ),
];
