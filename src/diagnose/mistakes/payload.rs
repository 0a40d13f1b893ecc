use super::spelling::to_latin1;
use super::{Edits, Mistake, Recipe, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::request::Body;
use crate::sign::{Family, v4};
use crate::text::bytes::{BString, ByteSlice, join, to_crlf, to_lf, without_final_line_end};
use crate::text::hash;
use crate::text::limits;

#[derive(Clone)]
pub struct Payload {
    /// What was hashed. `None` keeps the line that the request itself gives.
    body: Option<Body>,
    form: Form,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Hex,
    UpperHex,
    Base64,
    Unhashed,
    HashedTwice,
    Literal(&'static str),
}

impl Recipe for Payload {
    type Piece = BString;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];

    fn correct(_: &SignedRequest) -> Self {
        Self { body: None, form: Form::Hex }
    }

    fn render(&self, signed: &SignedRequest) -> BString {
        let correct = signed.trace.payload.clone().unwrap_or_default();
        // A body that isn't in hand is never blamed.
        if !signed.is(Family::Canonical) || !signed.knows_payload() {
            return correct;
        }
        let line = self.body.as_ref().map_or_else(|| correct.clone(), |body| body.sha256_hex().into());
        match self.form {
            Form::Hex => line,
            Form::UpperHex => line.to_ascii_uppercase().into(),
            Form::Base64 => hex::decode(&line).map_or(line, |digest| hash::to_base64(digest).into()),
            Form::HashedTwice => hash::to_hex(&hash::sha256(&line)).into(),
            Form::Unhashed => self
                .body
                .as_ref()
                .unwrap_or(&signed.request.body)
                .whole()
                .filter(|bytes| bytes.len() <= 4096)
                .map_or(correct, BString::from),
            Form::Literal(text) => text.into(),
        }
    }

    fn cost(signed: &SignedRequest) -> usize {
        signed.request.body.bytes().len()
    }
}

/// Hashes what `rewrite` makes of the body, if the body is in hand.
fn rewritten(signed: &SignedRequest, edits: &mut Edits<Payload>, rewrite: impl FnOnce(&[u8]) -> Option<Vec<u8>>) {
    let body = edits.base.body.as_ref().unwrap_or(&signed.request.body);
    let Some(bytes) =
        body.whole().filter(|bytes| signed.is(Family::Canonical) && bytes.len() <= 2 * limits::BODY_IN_MEMORY)
    else {
        return;
    };
    edits.add(|payload| {
        payload.body = rewrite(bytes).filter(|other| other != bytes).map(Body::new).or(payload.body.take())
    });
}

/// JSON with other whitespace between its tokens. The tokens themselves keep their spelling.
fn respaced(json: &[u8], comma: &str, colon: &str, indent: Option<&str>) -> Option<Vec<u8>> {
    serde_json::from_slice::<serde::de::IgnoredAny>(json).ok()?;
    let (mut text, mut depth, mut in_string, mut is_escaped) = (Vec::new(), 0usize, false, false);
    let new_line =
        |depth: usize| indent.map_or_else(String::new, |indent| format!("\n{}", indent.repeat(depth.min(32))));
    for &byte in json {
        match byte {
            _ if in_string => {
                (in_string, is_escaped) = (is_escaped || byte != b'"', !is_escaped && byte == b'\\');
                text.push(byte);
            }
            b'{' | b'[' => {
                depth += 1;
                text.extend(join!([byte], new_line(depth)).iter());
            }
            b'}' | b']' => {
                depth = depth.saturating_sub(1);
                text.truncate(text.trim_ascii_end().len());
                let is_empty = text.ends_with(b"{") || text.ends_with(b"[");
                text.extend(join!(if is_empty { String::new() } else { new_line(depth) }, [byte]).iter());
            }
            b',' => text.extend(join!(comma, new_line(depth)).iter()),
            b':' => text.extend(colon.bytes()),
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
                let expected = crate::text::printable::excerpt(signed.trace.payload.clone().unwrap_or_default());
                edits.add_as(expected, |payload| payload.body = Some(signed.request.body.clone()));
            }
        },
    ),
    mistake(
        "payload-empty",
        Part::Payload,
        "The hash of an empty body was signed.",
        "Hash the body that is sent. A stream that has already been read hashes as empty. A presigned S3 URL signs \
         UNSIGNED-PAYLOAD.",
        |_, edits| edits.add(|payload| payload.body = Some(Body::default())),
    ),
    mistake::<Payload>(
        "payload-unsigned",
        Part::Payload,
        "UNSIGNED-PAYLOAD was signed, but the server signs the body's hash.",
        "Sign the hash; or, where the service allows it, also send UNSIGNED-PAYLOAD in the content-hash header.",
        |_, edits| edits.add(|payload| payload.form = Form::Literal(v4::UNSIGNED_PAYLOAD)),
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
                .for_each(|text| edits.add_as(text, |payload| payload.body = Some(Body::new(text))))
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
                rewritten(signed, edits, |body| respaced(body, comma, colon, indent));
                rewritten(signed, edits, |body| respaced(&ascii_escaped(body)?, comma, colon, indent));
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
        |_, edits| edits.add(|payload| payload.form = Form::UpperHex),
    ),
    mistake(
        "payload-base64",
        Part::Payload,
        "The payload's hash was signed in base64.",
        "Write it in lower-case hex.",
        |_, edits| edits.add(|payload| payload.form = Form::Base64),
    ),
    mistake(
        "payload-not-hashed",
        Part::Payload,
        "The body itself was signed in place of its hash.",
        "Put the SHA-256 of the body on the last line, even when the body is empty.",
        |_, edits| edits.add(|payload| payload.form = Form::Unhashed),
    ),
    mistake(
        "payload-hashed-twice",
        Part::Payload,
        "The payload line was hashed again.",
        "The signer takes the body, or its hash: don't give it one for the other. UNSIGNED-PAYLOAD is signed as it \
         stands.",
        |_, edits| edits.add(|payload| payload.form = Form::HashedTwice),
    ),
];
