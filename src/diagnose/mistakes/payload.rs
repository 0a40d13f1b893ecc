//! The payload line: which body was hashed, and how the hash was written.

use std::borrow::Cow;
use std::rc::Rc;

use super::{Edits, Mistake, SignerPart, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::encoding::Encoding;
use crate::recipe::payload::{HashForm, UNSIGNED_PAYLOAD};
use crate::recipe::{Label, written};
use crate::request::{Body, Extent};
use crate::text::bytes::{BString, ByteSlice, join, to_crlf, to_latin1, to_lf, without_final_line_end};
use crate::text::{hash, limits};

/// Indenting can make deep JSON a hundred times as long.
const MAX_REWRITTEN: usize = 4 * limits::BODY_IN_MEMORY;
/// No one signs a longer body in place of its hash for long.
const MAX_UNHASHED: usize = 4096;

#[derive(Clone)]
pub struct Payload {
    /// The line, before `form` respells it.
    line: BString,
    form: HashForm,
    body: Body,
    /// What was done to the body before it was hashed. The result is made again when needed, since it can be large.
    rewrites: Vec<Rewrite>,
}

/// `None` if it doesn't apply to this body.
type Rewrite = Rc<dyn Fn(&[u8]) -> Option<Vec<u8>>>;

impl SignerPart for Payload {
    type Piece = BString;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];

    fn correct(signed: &SignedRequest) -> Self {
        let (line, body) = (signed.covered.payload.clone(), signed.request.body.clone());
        Self { line, form: HashForm::STANDARD, body, rewrites: Vec::new() }
    }

    fn render(&self, signed: &SignedRequest) -> BString {
        // A body that the input doesn't include is never blamed.
        if !signed.rules().has(Label::Payload) || !signed.knows_payload() {
            return signed.covered.payload.clone();
        }
        let body = match self.form {
            HashForm::Unhashed if self.body.len() <= MAX_UNHASHED as u64 => self.bytes(),
            _ => None,
        };
        written(|text| self.form.write_declared(&self.line, body.as_deref().unwrap_or(&self.line), text))
    }

    fn cost(signed: &SignedRequest) -> usize {
        signed.request.body.bytes().len()
    }
}

impl Payload {
    /// What is hashed, if it is known.
    fn bytes(&self) -> Option<Cow<'_, [u8]>> {
        self.rewrites
            .iter()
            .try_fold(Cow::Borrowed(self.body.whole()?), |bytes, rewrite| rewrite(&bytes).map(Cow::Owned))
    }

    fn hash(&mut self, body: Body) {
        self.line = body.sha256_hex().into();
        self.body = body;
        self.rewrites.clear();
    }
}

/// Hashes what `rewrite` makes of the body, if the input includes the body.
fn rewritten(signed: &SignedRequest, edits: &mut Edits<Payload>, rewrite: impl Fn(&[u8]) -> Option<Vec<u8>> + 'static) {
    let base = edits.base;
    if !signed.rules().has(Label::Payload) || !edits.is_open() {
        return;
    }
    if matches!(base.body.extent(), Extent::OnDisk { .. }) || base.body.bytes().len() > 2 * limits::BODY_IN_MEMORY {
        return edits.skip();
    }
    let Some(bytes) = base.bytes() else { return };
    match rewrite(&bytes) {
        Some(other) if other.len() > MAX_REWRITTEN => edits.skip(),
        Some(other) if other != *bytes => edits.add(|payload| {
            payload.line = hex::encode(hash::sha256(&other)).into();
            payload.rewrites.push(Rc::new(rewrite));
        }),
        _ => {}
    }
}

/// JSON with other whitespace between its tokens, which keep their spelling. It stops once the result is too long.
fn respaced(json: &[u8], comma: &str, colon: &str, indent: Option<&str>) -> Option<Vec<u8>> {
    serde_json::from_slice::<serde::de::IgnoredAny>(json).ok()?;
    let (mut text, mut depth, mut in_string, mut is_escaped) = (Vec::new(), 0usize, false, false);
    let new_line = |text: &mut Vec<u8>, depth: usize| {
        if let Some(indent) = indent {
            text.push(b'\n');
            (0..depth).for_each(|_| text.extend_from_slice(indent.as_bytes()));
        }
    };
    for &byte in json {
        match byte {
            _ if text.len() > MAX_REWRITTEN => break,
            _ if in_string => {
                in_string = is_escaped || byte != b'"';
                is_escaped = !is_escaped && byte == b'\\';
                text.push(byte);
            }
            b'{' | b'[' => {
                depth += 1;
                text.push(byte);
                new_line(&mut text, depth);
            }
            b'}' | b']' => {
                depth = depth.saturating_sub(1);
                text.truncate(text.trim_ascii_end().len());
                if !text.ends_with(b"{") && !text.ends_with(b"[") {
                    new_line(&mut text, depth);
                }
                text.push(byte);
            }
            b',' => {
                text.extend_from_slice(comma.as_bytes());
                new_line(&mut text, depth);
            }
            b':' => text.extend_from_slice(colon.as_bytes()),
            _ if byte.is_ascii_whitespace() => {}
            _ => {
                in_string = byte == b'"';
                text.push(byte);
            }
        }
    }
    Some(text)
}

/// As Python's `json.dumps` writes text by default.
fn ascii_escaped(json: &[u8]) -> Option<Vec<u8>> {
    let escape = |unit: u16| {
        u8::try_from(unit)
            .ok()
            .filter(u8::is_ascii)
            .map_or_else(|| format!("\\u{unit:04x}").into_bytes(), |byte| vec![byte])
    };
    Some(json.to_str().ok().filter(|text| !text.is_ascii())?.encode_utf16().flat_map(escape).collect())
}

const MISTAKES: &[Mistake<Payload>] = &[
    mistake(
        "payload-hashed-but-unsigned",
        Part::Payload,
        "The body's hash was signed, but the server signs {}.",
        "A presigned S3 URL always signs UNSIGNED-PAYLOAD. Otherwise sign exactly the value of the content-hash \
         header.",
        |signed, edits| {
            if signed.request.body.has_true_hash() {
                let expected = crate::text::printable::line(&signed.covered.payload);
                edits.add_as(expected, |payload| payload.hash(signed.request.body.clone()));
            }
        },
    ),
    mistake(
        "payload-empty",
        Part::Payload,
        "The hash of an empty body was signed.",
        "Hash the body that is sent. A stream that has already been read hashes as empty. A presigned S3 URL signs \
         UNSIGNED-PAYLOAD.",
        |_, edits| edits.add(|payload| payload.hash(Body::default())),
    ),
    mistake::<Payload>(
        "payload-unsigned",
        Part::Payload,
        "UNSIGNED-PAYLOAD was signed, but the server signs the body's hash.",
        "Sign the hash; or, where the service allows it, also send UNSIGNED-PAYLOAD in the content-hash header.",
        |_, edits| edits.add(|payload| payload.line = UNSIGNED_PAYLOAD.into()),
    )
    .or_by_server("Ceph signs UNSIGNED-PAYLOAD when x-amz-content-sha256 is missing"),
    mistake(
        "payload-placeholder",
        Part::Payload,
        "The hash of `{}` was signed in place of the body's.",
        "Hash exactly what is sent. With no body, hash nothing: don't serialise a missing value.",
        |_, edits| {
            ["{}", "null", "\"\"", "None", "undefined", "[object Object]"]
                .into_iter()
                .for_each(|text| edits.add_as(text, |payload| payload.hash(Body::new(text))))
        },
    ),
    mistake(
        "payload-final-newline",
        Part::Payload,
        "The body was hashed with a final line end more or less than it is sent with.",
        "Hash the very bytes that are sent. `echo` adds a newline, and curl's -d @file drops them: use printf and \
         --data-binary.",
        |signed, edits| {
            rewritten(signed, edits, |body| Some(join!(body, "\n").into()));
            rewritten(signed, edits, |body| Some(without_final_line_end(body).into()));
            rewritten(signed, edits, |body| Some(join!(body, "\r\n").into()));
        },
    ),
    mistake(
        "payload-line-ends",
        Part::Payload,
        "The body was hashed with other line ends than it is sent with.",
        "Read the file in binary mode, and hash and send the same bytes.",
        |signed, edits| {
            rewritten(signed, edits, |body| Some(to_crlf(body)));
            rewritten(signed, edits, |body| Some(to_lf(body)));
        },
    ),
    mistake::<Payload>(
        "payload-json-respelled",
        Part::Payload,
        "The same JSON was hashed with other spacing or escapes than it is sent with.",
        "Serialise once, and both hash and send that string. Don't hand the object to the HTTP library.",
        |signed, edits| {
            for (comma, colon, indent) in
                [(",", ":", None), (", ", ": ", None), (",", ": ", Some("  ")), (",", ": ", Some("    "))]
            {
                rewritten(signed, edits, move |body| respaced(body, comma, colon, indent));
                rewritten(signed, edits, move |body| respaced(&ascii_escaped(body)?, comma, colon, indent));
            }
        },
    )
    .or_in_transit("a gateway parses the JSON and writes it again"),
    mistake(
        "payload-other-encoding",
        Part::Payload,
        "The body was hashed in another text encoding than it is sent in.",
        "Turn the text into UTF-8 bytes once, and both hash and send those.",
        |signed, edits| {
            rewritten(signed, edits, to_latin1);
            edits.long_shots(|edits| {
                rewritten(signed, edits, |body| {
                    Some(body.to_str().ok()?.encode_utf16().flat_map(u16::to_le_bytes).collect())
                });
                rewritten(signed, edits, |body| Some(join!("\u{feff}", body).into()));
                rewritten(signed, edits, |body| {
                    Some(
                        body.chars()
                            .map(|character| if character.is_ascii() { character as u8 } else { b'?' })
                            .collect(),
                    )
                });
            });
        },
    ),
    mistake(
        "payload-upper-hex",
        Part::Payload,
        "The payload's hash was signed in upper-case hex.",
        "Write it in lower case.",
        |_, edits| edits.add(|payload| payload.form = HashForm::Hash(Encoding::UpperHex)),
    ),
    mistake(
        "payload-base64",
        Part::Payload,
        "The payload's hash was signed in base64.",
        "Write it in lower-case hex.",
        |_, edits| edits.add(|payload| payload.form = HashForm::Hash(Encoding::Base64)),
    ),
    mistake(
        "payload-not-hashed",
        Part::Payload,
        "The body itself was signed in place of its hash.",
        "Put the SHA-256 of the body on the last line, even when the body is empty.",
        |_, edits| edits.add(|payload| payload.form = HashForm::Unhashed),
    ),
    mistake(
        "payload-hashed-twice",
        Part::Payload,
        "The payload line was hashed again.",
        "The signer takes the body, or its hash: don't give it one for the other. UNSIGNED-PAYLOAD is signed as it \
         stands.",
        |_, edits| edits.add(|payload| payload.form = HashForm::HashedTwice),
    ),
];
