//! The method.

use super::places::{Holds, Places};
use super::{Mistake, SignerPart, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::text::bytes::BString;

#[derive(Clone)]
pub struct Method(BString);

impl SignerPart for Method {
    type Piece = BString;
    const PART: Part = Part::Method;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];

    fn correct(signed: &SignedRequest) -> Self {
        Self(signed.covered.method.as_bytes().into())
    }

    fn render(&self, _: &SignedRequest) -> BString {
        self.0.clone()
    }

    fn places(&self, _: &SignedRequest, piece: &BString, places: &mut Places) {
        let method = places.text(piece);
        places.add(Holds::Method, "the method", [method]);
    }

    fn set_texts(&mut self, _: &BString, mut texts: Vec<BString>) {
        self.0 = texts.remove(0);
    }
}

const MISTAKES: &[Mistake<Method>] = &[
    mistake::<Method>(
        "method-other",
        Part::Method,
        "The client signed for {}.",
        "Sign the method that is sent. A presigned URL works for one method only, and a browser always sends GET.",
        |signed, edits| {
            for other in ["GET", "PUT", "POST", "HEAD", "DELETE", "PATCH", "OPTIONS"] {
                let spelled = if signed.rules().lower_cases_method { other.to_ascii_lowercase() } else { other.into() };
                let detail = format!("{other}, but the request is a {}", signed.covered.method.to_ascii_uppercase());
                edits.add_as(detail, |Method(name)| *name = spelled.into());
            }
        },
    )
    .or_in_transit("a cache turns HEAD into GET, or a redirect changes the method")
    .outside_signer(),
    mistake(
        "method-upper-case",
        Part::Method,
        "The client signed the method in capitals.",
        "Sign the method in lower case, as this scheme requires.",
        |signed, edits| {
            if signed.rules().lower_cases_method {
                edits.add(|Method(name)| name.make_ascii_uppercase())
            }
        },
    ),
];
