//! A streaming upload's body, worked through: its frames, its checksum and its chain of signatures.

use std::io;
use std::sync::Arc;

use super::report::Chunks;
use super::search::SearchControl;
use super::signed_request::SignedRequest;
use crate::request::stream::{self, Decoder, Marker, Stream};
use crate::request::{Body, Extent};
use crate::text::bytes::{ByteSlice, to_crlf};

pub struct Upload<'a> {
    pub signed: &'a SignedRequest<'a>,
    pub marker: Marker,
    /// The reading of the body that `stream` is of.
    pub body: Body,
    pub stream: Arc<Stream>,
    /// Why the body couldn't be worked through.
    pub failure: Option<io::Error>,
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

    pub fn is_flawless(&self) -> bool {
        self.failure.is_none() && self.stream.is_flawless() && self.has_declared_length()
    }

    /// Whether x-amz-decoded-content-length is that of the data.
    pub fn has_declared_length(&self) -> bool {
        let declared = self.signed.request.header(stream::DECODED_LENGTH);
        declared.and_then(|length| length.to_str().ok()?.parse().ok()) == Some(self.stream.data_length)
    }

    /// Whether the input holds the whole body as it was sent, so that a fault in its frames is the client's.
    pub fn is_exact(&self) -> bool {
        let (request, body) = (self.signed.request, &self.body);
        let has_its_length = match request.declared_length().filter(|_| !request.is_chunked()) {
            Some(declared) => declared == body.len(),
            // A file may be the user's data, before it was framed.
            None => body.file().is_none() || self.stream.count > 0,
        };
        request.received.is_some() || body.is_complete() && !body.is_open_ended() && !body.is_empty() && has_its_length
    }

    /// A log may print a dot for each byte that isn't text.
    pub fn may_be_garbled(&self) -> bool {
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

    pub fn has_decimal_sizes(&self, control: &SearchControl) -> bool {
        let mut decoder = Decoder::new(self.marker, None, None);
        (decoder.radix, decoder.takes_bare_lf, decoder.max_listed) = (10, !self.is_exact(), 0);
        decode(decoder, &self.body, control).is_ok_and(|stream| stream.fault.is_none())
    }
}
