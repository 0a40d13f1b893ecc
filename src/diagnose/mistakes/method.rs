//! The method.

use super::{Mistake, SignerPart, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::text::bytes::BString;

#[derive(Clone)]
pub struct Method(String);

impl SignerPart for Method {
    type Piece = BString;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];

    fn correct(signed: &SignedRequest) -> Self {
        Self(signed.request.method.clone())
    }

    fn render(&self, _: &SignedRequest) -> BString {
        self.0.as_str().into()
    }
}

const MISTAKES: &[Mistake<Method>] = &[
    mistake(
        "method-lower-case",
        Part::Method,
        "The method was not signed in capitals.",
        "Sign the method as it is sent: in upper case.",
        |_, edits| {
            edits.add(|Method(name)| name.make_ascii_lowercase());
            edits.add(|Method(name)| name[1..].make_ascii_lowercase());
        },
    ),
    mistake::<Method>(
        "method-other",
        Part::Method,
        "The signature is for {}.",
        "Sign the method that is sent. A presigned URL works for one method only, and a browser always sends GET.",
        |signed, edits| {
            for other in ["GET", "PUT", "POST", "HEAD", "DELETE", "PATCH", "OPTIONS"] {
                edits.add_as(format!("{other}, but the request is a {}", signed.request.method), |Method(name)| {
                    *name = other.into()
                });
            }
        },
    )
    .or_in_transit("a cache turns HEAD into GET, or a redirect changes the method"),
];
