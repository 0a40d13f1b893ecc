//! A streaming upload's frames, checksum and chain of signatures.

mod links;

use std::io;
use std::sync::Arc;

#[cfg(test)]
pub use links::MISTAKES;

use super::cause::Certainty::Hint;
use super::cause::{Finding, Need, causes};
use super::diagnosis::outcome;
use super::report::Chunks;
use super::search::SearchControl;
use super::signed_request::SignedRequest;
use crate::keys::Vendor;
use crate::request::stream::{self, Decoder, FramingFault, Marker, Piece, Stream};
use crate::request::{Body, Extent};
use crate::scheme::host_facts;
use crate::text::bytes::{ByteSlice, lossy, to_crlf};
use crate::text::{hash, printable};

causes! {
    DIFFERS = "chunk-differs", Payload,
        "The request's own signature is right, but {}",
        "Hash and send the very same bytes. A buffer that is reused, a short read, a file that is still being written, \
         or a proxy that changes the body does this.";
    FRAMING = "chunk-framing", Payload,
        "The body is not framed as its STREAMING marker says: {}.",
        "Write each chunk as its size in hex, ;chunk-signature= and 64 digits if it is signed, CRLF, the data and CRLF. \
         End with a chunk of size 0, any trailer, and an empty line.";
    DECODED_LENGTH = "decoded-length-wrong", Payload,
        "x-amz-decoded-content-length {}.",
        "Give the length of the data alone. Content-Length is that of the framed body.";
    CHECKSUM = "trailer-checksum-wrong", Payload,
        "The trailer's checksum {}.",
        "Name it in x-amz-trailer. After the last chunk, send the base64 of its big-endian digest, over all the data \
         and none of the frames.";
    TOO_SMALL = "chunk-too-small", Payload,
        "AWS refuses a chunk of under 8192 bytes, except the last: {}.",
        "Fill each chunk before you send it. A read may return less than it was asked for.";
}

pub struct Upload<'a> {
    signed: &'a SignedRequest<'a>,
    marker: Marker,
    /// The reading of the body that `stream` is of.
    body: Body,
    stream: Arc<Stream>,
    /// Why the body couldn't be worked through.
    failure: Option<io::Error>,
}

/// A decoder for the request's body. With a wrong seed every chunk would fail, so it then verifies none.
pub fn decoder(signed: &SignedRequest) -> Option<Decoder> {
    let marker = Marker::of(signed.request).filter(|marker| signed.covered.payload == marker.text())?;
    let chain = signed.trace.chain().filter(|_| signed.is_right() == Some(true));
    Some(Decoder::new(marker, stream::announced_checksum(signed.request), chain.map(|chain| chain.verifier())))
}

fn decode(mut decoder: Decoder, body: &Body, control: &SearchControl) -> io::Result<Arc<Stream>> {
    let mut wants_more = true;
    let read = body.for_each_block(1, |block| {
        wants_more = decoder.feed(block);
        if wants_more && !control.is_cancelled() { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
    });
    match read {
        Err(error) if wants_more => Err(error),
        _ => Ok(decoder.finish().into()),
    }
}

impl<'a> Upload<'a> {
    /// `None` unless the request is a streaming upload.
    pub fn check(signed: &'a SignedRequest<'a>, control: &SearchControl) -> Option<Self> {
        let (marker, body) = (Marker::of(signed.request)?, &signed.request.body);
        let is_loose = body.is_open_ended() || !body.is_complete();
        let read = |body: Body| {
            let mut decoder = decoder(signed)?;
            decoder.takes_bare_lf = is_loose;
            let decoded = body.stream().cloned().map_or_else(|| decode(decoder, &body, control), Ok);
            let stream = decoded.as_ref().cloned().unwrap_or_default();
            Some(Self { signed, marker, body, stream, failure: decoded.err() })
        };
        let first = read(body.clone())?;
        if first.is_flawless() || signed.request.received.is_some() {
            return Some(first);
        }
        // A paste may have lost its line ends, and a file may still be in HTTP's own chunks.
        let mut others = body.other_readings().to_vec();
        if is_loose {
            others.push(Body::new([to_crlf(body.bytes()), b"\r\n\r\n".into()].concat()));
            others.push(Body::new([body.bytes(), b"\r\n\r\n"].concat()));
        } else if signed.request.is_chunked() {
            others.extend(stream::unchunked(body.bytes()).map(|(frames, _)| Body::new(frames)));
        }
        Some(others.into_iter().filter_map(read).find(Self::is_flawless).unwrap_or(first))
    }

    fn is_flawless(&self) -> bool {
        self.failure.is_none() && self.stream.is_flawless() && self.decoded_length().is_none()
    }

    /// Whether the input holds the whole body as it was sent, so that a fault in its frames is the client's.
    fn is_exact(&self) -> bool {
        let (request, body) = (self.signed.request, &self.body);
        let has_its_length = match request.declared_length().filter(|_| !request.is_chunked()) {
            Some(declared) => declared == body.len(),
            // A file may be the user's data, before it was framed.
            None => body.file().is_none() || self.stream.count > 0,
        };
        request.received.is_some() || body.is_complete() && !body.is_open_ended() && !body.is_empty() && has_its_length
    }

    /// A log may print a dot for each byte that isn't text.
    fn may_be_garbled(&self) -> bool {
        self.body.extent() == Extent::Incomplete { declared: Some(self.body.len()) }
    }

    /// Whether the checksum and the trailer's signature are right. `None` if either wasn't checked.
    fn is_trailer_right(&self) -> Option<bool> {
        let stream = &self.stream;
        if !self.marker.has_trailer() || !stream.has_last_chunk() || stream.fault.is_some() && !self.is_exact() {
            return None;
        }
        let is_signed_right = match (stream.trailer_link, &stream.trailer_signature) {
            _ if !self.marker.is_signed() => Some(true),
            (_, None) => Some(false),
            (link, _) => link.map(|(_, is_right)| is_right),
        };
        match (stream.is_checksum_right(), is_signed_right) {
            (Some(false), _) | (_, Some(false)) => Some(false),
            (checksum, signature) => checksum.and(signature),
        }
    }

    pub fn chunks(&self) -> Chunks {
        let is_trusted = !self.may_be_garbled() || self.is_flawless();
        let stream = if is_trusted { self.stream.clone() } else { Arc::default() };
        let bad_link = self.signed.trace.chain().zip(stream.bad_link());
        let string_to_sign = bad_link.map(|(chain, link)| chain.string_to_sign(link));
        Chunks { stream, string_to_sign, is_trailer_right: self.is_trailer_right().filter(|_| is_trusted) }
    }

    pub fn findings(&self, control: &SearchControl) -> Vec<Finding> {
        let stream = &self.stream;
        let need_body = |why: &str| {
            let message = format!("The request is a streaming upload, and {why}.");
            let fix = "Supply the body as it was sent, with its frames, or catch the request with `sigdebug listen`.";
            Finding { message, fix: fix.into(), ..outcome::NEED_BODY.finding(Hint, "").needing(Need::Body) }
        };
        if let Some(error) = &self.failure {
            return vec![need_body(&format!("its body was not checked: {error}"))];
        }
        if self.may_be_garbled() && !self.is_flawless() {
            return vec![need_body("the log may not show its body byte for byte, so the chunks were not checked")];
        }
        let mut findings = links::findings(self.signed, stream);
        findings.extend(self.small_chunk());
        match stream.fault {
            _ if self.declares_data_length() => {
                let fix = "Give the framed body's length there, and the data's in x-amz-decoded-content-length.";
                let finding = FRAMING.fatal("Content-Length is that of the data, and leaves out the frames");
                findings.push(Finding { fix: fix.into(), ..finding })
            }
            Some(fault) if fault != FramingFault::BareLineFeed && self.has_decimal_sizes(control) => {
                findings.push(FRAMING.fatal("its sizes are in decimal"))
            }
            Some(fault) if self.is_exact() => findings.push(FRAMING.fatal(&self.describe(fault))),
            Some(_) if self.body.is_empty() => findings.push(need_body("its body is missing, so no chunk was checked")),
            Some(fault) => findings.push(need_body(&format!(
                "the input may not hold its body as it was sent: {}. Nothing was checked from there on",
                self.describe(fault)
            ))),
            None => findings.extend([self.decoded_length(), self.checksum(), self.unchecked()].into_iter().flatten()),
        }
        findings
    }

    /// Whether Content-Length counts the data alone. The listener then gets a cut body, while a paste may show it all.
    fn declares_data_length(&self) -> bool {
        let (request, stream) = (self.signed.request, &self.stream);
        let Some(declared) = request.declared_length().filter(|_| !request.is_chunked()) else { return false };
        match stream.fault {
            None => stream.data_length == declared,
            Some(FramingFault::EndsInChunk) if request.received.is_some() => {
                request.header(stream::DECODED_LENGTH) == request.header("content-length")
            }
            Some(_) => false,
        }
    }

    fn has_decimal_sizes(&self, control: &SearchControl) -> bool {
        let mut decoder = Decoder::new(self.marker, None, None);
        (decoder.radix, decoder.takes_bare_lf, decoder.max_listed) = (10, !self.is_exact(), 0);
        decode(decoder, &self.body, control).is_ok_and(|stream| stream.fault.is_none())
    }

    fn describe(&self, fault: FramingFault) -> String {
        let chunk = Piece::Chunk(self.stream.count + 1);
        match fault {
            FramingFault::NoSize if self.stream.count == 0 => "it has no frames: no size starts it".into(),
            FramingFault::NoSize => format!("{chunk} doesn't start with a size in hex"),
            FramingFault::NoSignature => format!("{chunk} has no chunk-signature of 64 lower-case hex digits"),
            FramingFault::UnexpectedSignature => format!("{chunk} is signed, and the marker says UNSIGNED"),
            FramingFault::BareLineFeed => format!("a line of {chunk} ends in LF, and not in CRLF"),
            FramingFault::WrongSize => format!("the data of {chunk} isn't followed by CRLF where its size says"),
            FramingFault::EndsInChunk => format!("it ends inside {chunk}"),
            FramingFault::NoLastChunk => format!("its chunks end where {chunk} is due, with no last chunk of size 0"),
            FramingFault::BadTrailer if self.marker.has_trailer() => "a trailer's line is not name:value".into(),
            FramingFault::BadTrailer => "text follows the last chunk, and the marker doesn't end in -TRAILER".into(),
            FramingFault::NoEmptyLine => "no empty line ends it".into(),
        }
    }

    fn decoded_length(&self) -> Option<Finding> {
        let total = self.stream.data_length;
        let detail = match self.signed.request.header(stream::DECODED_LENGTH) {
            Some(declared) if declared.to_str().is_ok_and(|declared| declared.parse() == Ok(total)) => return None,
            Some(declared) => format!("says {}, and the chunks hold {total} bytes", printable::line(declared)),
            None => format!("is missing, and must say {total}"),
        };
        Some(DECODED_LENGTH.fatal(&detail))
    }

    fn checksum(&self) -> Option<Finding> {
        let stream = &self.stream;
        if self.marker.has_trailer() && self.signed.request.header(stream::TRAILER).is_none() {
            return Some(CHECKSUM.fatal("is not announced: the request has no x-amz-trailer header"));
        }
        if stream.is_checksum_right()? {
            let lacks_signature = self.marker.is_signed() && stream.trailer_signature.is_none();
            return lacks_signature.then(|| FRAMING.fatal("the trailer has no x-amz-trailer-signature"));
        }
        let (checksum, digest) = stream.checksum.as_ref()?;
        let reversed: Vec<_> = digest.iter().rev().copied().collect();
        let how = match stream.sent_checksum() {
            None => "is missing".into(),
            Some(sent) if sent.eq_ignore_ascii_case(hex::encode(digest).as_bytes()) => "is in hex".into(),
            Some(sent) if sent == hash::to_base64(reversed).as_bytes() => "is little-endian".into(),
            Some(sent) => format!("is `{}`", printable::line(sent)),
        };
        let finding =
            CHECKSUM.fatal(&format!("{how}, and the data gives {}:{}", checksum.trailer(), hash::to_base64(digest)));
        // If only one chunk fails and the trailer is signed right, the signer works and the data changed.
        let has_changed = stream.bad_count == 1 && stream.trailer_link.is_some_and(|(_, is_right)| is_right);
        let fix = "Mend the chunk first. Data that changed after it was signed fails its checksum too.";
        Some(if has_changed { Finding { fix: fix.into(), ..finding } } else { finding })
    }

    fn small_chunk(&self) -> Option<Finding> {
        let (number, size) = self.stream.first_small?;
        let detail = format!("{} has {size}", Piece::Chunk(number));
        let is_on_aws =
            host_facts(&lossy(self.signed.request.host()).to_ascii_lowercase()).vendor == Some(&Vendor::AWS);
        Some(if is_on_aws { TOO_SMALL.fatal(&detail) } else { TOO_SMALL.finding(Hint, &detail) })
    }

    /// What a right seed and sound frames still leave open.
    fn unchecked(&self) -> Option<Finding> {
        let what = match self.signed.request.header(stream::TRAILER) {
            _ if self.signed.is_right() != Some(true) => return None,
            _ if self.marker.is_signed() && !self.stream.is_verified => {
                "the chunks' signatures were not checked".into()
            }
            Some(name) if self.marker.has_trailer() && self.stream.checksum.is_none() => {
                format!("sigdebug doesn't know the checksum `{}`, which was not checked", printable::line(name))
            }
            _ => return None,
        };
        Some(outcome::NOT_CHECKED.finding(Hint, &what))
    }
}
