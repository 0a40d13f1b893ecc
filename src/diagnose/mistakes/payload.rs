//! The payload line: which body was hashed, and how the hash was written.

use std::borrow::Cow;
use std::sync::Arc;

use super::families::{digests, json, transit};
use super::places::{Holds, Places};
use super::{Edits, Mistake, Rule, SignerPart, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::Label;
use crate::recipe::payload::UNSIGNED_PAYLOAD;
use crate::request::{Body, Extent};
use crate::text::bytes::{BString, join, to_crlf, to_lf, without_final_line_end};
use crate::text::hash::HashKind;
use crate::text::limits;

const MAX_VARIED: usize = 2 * limits::BODY_IN_MEMORY;
/// Indenting can make deep JSON a hundred times as long.
pub(super) const MAX_REWRITTEN: usize = 4 * limits::BODY_IN_MEMORY;
/// No one signs a longer body in place of its hash for long.
const MAX_UNHASHED: usize = 4096;

#[derive(Clone)]
pub struct Payload {
    pub(super) line: BString,
    body: Body,
    kind: HashKind,
    /// What was done to the body before it was hashed. The result is made again when needed, since it can be large.
    rewrites: Vec<Rewrite>,
}

/// `None` if it doesn't apply to this body.
type Rewrite = Arc<dyn Fn(&[u8]) -> Option<Vec<u8>> + Send + Sync>;

impl SignerPart for Payload {
    type Piece = BString;
    const PART: Part = Part::Payload;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];
    const FAMILIES: &[Rule<Self>] = &[digests::of_body, json::in_body, transit::in_body];

    fn correct(signed: &SignedRequest) -> Self {
        Self {
            line: signed.covered.payload.clone(),
            body: signed.request.body.clone(),
            kind: signed.hash(),
            rewrites: Vec::new(),
        }
    }

    fn render(&self, signed: &SignedRequest) -> BString {
        if can_be_blamed(signed) { self.line.clone() } else { signed.covered.payload.clone() }
    }

    fn places(&self, signed: &SignedRequest, piece: &BString, places: &mut Places) {
        if can_be_blamed(signed) {
            let (line, body) = (places.text(piece), self.bytes());
            let holds = if body.is_some() { Holds::Body } else { Holds::UnseenBody };
            let body = places.text(body.as_deref().unwrap_or_default());
            places.add(Holds::Payload, "the body's hash", [line]);
            places.add(holds, "the body", [body]);
        }
    }

    fn set_texts(&mut self, piece: &BString, mut texts: Vec<BString>) {
        let (body, line) = (texts.remove(1), texts.remove(0));
        if line != *piece {
            self.line = line;
            return;
        }
        self.hash(Body::new(body));
        // Thousands of variants must not each keep a large body.
        if self.body.len() > MAX_UNHASHED as u64 {
            self.body = Body::incomplete([], None);
        }
    }

    fn cost(signed: &SignedRequest) -> usize {
        signed.request.body.bytes().len()
    }
}

/// A body that the input doesn't include is never blamed.
fn can_be_blamed(signed: &SignedRequest) -> bool {
    signed.rules().has(Label::Payload) && signed.knows_payload()
}

impl Payload {
    /// What is hashed, if it is known and small enough to vary.
    pub(super) fn bytes(&self) -> Option<Cow<'_, [u8]>> {
        let body = self.body.whole().filter(|body| body.len() <= MAX_VARIED)?;
        self.rewrites.iter().try_fold(Cow::Borrowed(body), |bytes, rewrite| rewrite(&bytes).map(Cow::Owned))
    }

    fn hash(&mut self, body: Body) {
        self.line = body.hash_hex(self.kind).into();
        self.body = body;
        self.rewrites.clear();
    }
}

/// Hashes what `rewrite` makes of the body, if the input includes the body.
pub(super) fn rewritten(
    signed: &SignedRequest,
    edits: &mut Edits<Payload>,
    how: &str,
    rewrite: impl Fn(&[u8]) -> Option<Vec<u8>> + Send + Sync + 'static,
) {
    let base = edits.base;
    if !signed.rules().has(Label::Payload) || !edits.is_open() {
        return;
    }
    if matches!(base.body.extent(), Extent::NotKept { .. }) || base.body.bytes().len() > MAX_VARIED {
        return edits.skip();
    }
    let Some(bytes) = base.bytes() else { return };
    match rewrite(&bytes) {
        Some(other) if other.len() > MAX_REWRITTEN => edits.skip(),
        Some(other) if other != *bytes => edits.add_as(how, |payload| {
            payload.line = payload.kind.digest(&other).hex().into();
            payload.rewrites.push(Arc::new(rewrite));
        }),
        _ => {}
    }
}

const MISTAKES: &[Mistake<Payload>] = &[
    mistake(
        "payload-hashed-but-unsigned",
        Part::Payload,
        "The client signed the body's hash, but the server signs {}.",
        "If the request has a content-hash header, sign that header's value. {payload rule}",
        |signed, edits| {
            if signed.request.body.has_true_hash(signed.hash()) {
                let expected = crate::text::printable::line(&signed.covered.payload);
                edits.add_as(expected, |payload| payload.hash(signed.request.body.clone()));
            }
        },
    ),
    mistake(
        "payload-empty",
        Part::Payload,
        "The client signed the hash of an empty body.",
        "Check whether the body's stream was already read before it was hashed. {payload rule}",
        |_, edits| edits.add(|payload| payload.hash(Body::default())),
    ),
    mistake::<Payload>(
        "payload-unsigned",
        Part::Payload,
        "The client signed UNSIGNED-PAYLOAD, but the server signs the body's hash.",
        "Sign the body's hash. Or, if the service allows it, also send UNSIGNED-PAYLOAD in the content-hash header.",
        |_, edits| edits.add(|payload| payload.line = UNSIGNED_PAYLOAD.into()),
    )
    .or_by_server("Ceph signs UNSIGNED-PAYLOAD when x-amz-content-sha256 is missing"),
    mistake::<Payload>(
        "content-length-too-small",
        Part::Payload,
        "The client signed and sent {}, so the server hashes only the start of the body.",
        "Count the body's bytes, not its characters, or let the HTTP library set Content-Length.",
        |signed, edits| {
            let body = &signed.request.body;
            if let Some(meant) = body.with_surplus().filter(|_| signed.hashes_its_body()) {
                let lengths = format!("{} bytes under a Content-Length of {}", meant.len(), body.len());
                edits.add_as(lengths, |payload| payload.hash(meant));
            }
        },
    )
    .outside_signer(),
    mistake(
        "payload-final-newline",
        Part::Payload,
        "The client hashed the body with one trailing newline more or fewer than it sent.",
        "Hash exactly the bytes that are sent. Use printf and --data-binary: `echo` adds a newline, and curl's -d \
         @file drops newlines.",
        |signed, edits| {
            rewritten(signed, edits, "", |body| Some(join!(body, "\n").into()));
            rewritten(signed, edits, "", |body| Some(without_final_line_end(body).into()));
            rewritten(signed, edits, "", |body| Some(join!(body, "\r\n").into()));
        },
    ),
    mistake(
        "payload-line-ends",
        Part::Payload,
        "The client hashed the body with different line endings than it sent.",
        "Read the file in binary mode, and hash and send the same bytes.",
        |signed, edits| {
            rewritten(signed, edits, "", |body| Some(to_crlf(body)));
            rewritten(signed, edits, "", |body| Some(to_lf(body)));
        },
    ),
    mistake(
        "payload-not-hashed",
        Part::Payload,
        "The client signed the body itself instead of its hash.",
        "Put the {hash} of the body on the last line, even when the body is empty.",
        |_, edits| {
            if edits.base.body.len() <= MAX_UNHASHED as u64
                && let Some(body) = edits.base.bytes()
            {
                edits.add(|payload| payload.line = body[..].into());
            }
        },
    ),
    mistake(
        "payload-hashed-twice",
        Part::Payload,
        "The client hashed the payload hash again.",
        "Check whether the signing code takes the body or its hash. {payload rule}",
        |_, edits| edits.add(|payload| payload.line = payload.kind.digest(&payload.line).hex().into()),
    ),
];
