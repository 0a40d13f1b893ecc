//! Frames a body as a streaming upload, and signs its chunks.

use std::io::{self, Write};

use super::chain::Chain;
use super::error::SignError;
use super::setting::Origin;
use super::settings::Settings;
use crate::request::stream::{self, Chunk, Marker, Piece, SIGNATURE_MARK, Stream, TRAILER_SIGNATURE};
use crate::request::{Body, Header, Request};
use crate::text::bytes::join;
use crate::text::checksum::Checksum;
use crate::text::hash::{self, Sha256Digest};
use crate::text::limits;

/// What is to be framed, and how.
#[derive(Clone)]
pub struct Chunking {
    data: Body,
    size: u32,
    pub marker: Marker,
    checksum: Option<Checksum>,
    /// The request was a streaming upload already, so its headers stay wherever they still hold.
    is_repeat: bool,
}

impl Chunking {
    /// `None` if the body is to be sent as it is.
    pub(super) fn of(request: &Request, settings: &Settings) -> Result<Option<Self>, SignError> {
        let checksum = settings.trailer.map(|trailer| trailer.value);
        let Some(size) = settings.chunk_size else {
            let is_asked_for = settings.trailer.is_some_and(|trailer| trailer.origin == Origin::Chosen);
            return if is_asked_for { Err(SignError::BadChunking("a trailer needs a chunk size")) } else { Ok(None) };
        };
        let old_marker = Marker::of(request);
        let unframed =
            old_marker.and(request.body.whole()).and_then(stream::unchunked).map(|(data, _)| Body::new(data));
        let is_unsigned = match old_marker {
            Some(old) if settings.unsigned_payload.origin != Origin::Chosen => !old.is_signed(),
            _ => settings.unsigned_payload.value,
        };
        let marker = match (is_unsigned, checksum) {
            (true, _) => Marker::UnsignedWithTrailer,
            (false, Some(_)) => Marker::SignedWithTrailer,
            (false, None) => Marker::Signed,
        };
        let is_repeat = unframed.is_some();
        let data = unframed.unwrap_or_else(|| request.body.clone());
        let chunking = Self { data, size: size.value, marker, checksum, is_repeat };
        match chunking.obstacle(settings) {
            None if size.origin == Origin::Chosen => Ok(Some(chunking)),
            Some(obstacle) if size.origin == Origin::Chosen => Err(obstacle),
            // Frames that can't be made again are left alone, and only their marker is signed.
            obstacle => {
                let keeps_trailer = checksum.is_some() || !old_marker.is_some_and(Marker::has_trailer);
                Ok((obstacle.is_none() && is_repeat && keeps_trailer && chunking.fits_in_memory()).then_some(chunking))
            }
        }
    }

    fn obstacle(&self, settings: &Settings) -> Option<SignError> {
        let reason = if !settings.rules().is_s3() {
            "only S3 takes a body in chunks"
        } else if settings.is_url() {
            "a presigned URL takes no body in chunks"
        } else if self.marker.is_signed() && !settings.algorithm.value.has_one_signature() {
            "sigdebug can't sign chunks with ECDSA: leave the payload unsigned"
        } else if self.marker.has_trailer() && self.checksum.is_none() {
            "unsigned chunks need a trailer"
        } else if !(1..=limits::CHUNK_BYTES).contains(&self.size) {
            "a chunk holds from 1 byte to 16 MiB"
        } else {
            return (!self.data.is_complete()).then_some(SignError::NoBody);
        };
        Some(SignError::BadChunking(reason))
    }

    pub fn fits_in_memory(&self) -> bool {
        self.data.whole().is_some() && self.framed_length() <= 2 * limits::BODY_IN_MEMORY as u64
    }

    pub(super) fn has_small_chunks(&self) -> bool {
        u64::from(self.size) < stream::MIN_CHUNK.min(self.data.len())
    }

    pub fn framed_length(&self) -> u64 {
        let signature = self.marker.is_signed().then(Sha256Digest::default);
        let framed = |size: u64| size_line(Chunk { size, signature }).len() as u64 + size + 2;
        let (whole, rest) = (self.data.len() / u64::from(self.size), self.data.len() % u64::from(self.size));
        let trailer = self.checksum.map_or(0, |checksum| {
            let signature = signature.map_or(0, |signature| trailer_signature_line(&signature).len());
            checksum_line(checksum, &checksum.hasher().finish()).len() + 2 + signature
        });
        whole * framed(self.size.into()) + if rest > 0 { framed(rest) } else { 0 } + framed(0) + trailer as u64
    }

    /// The headers that announce the frames, but for the marker.
    pub(super) fn headers(&self, request: &Request) -> Result<Vec<Header>, SignError> {
        let mut headers = Vec::new();
        if !self.is_repeat {
            let others =
                request.listed("content-encoding").filter(|coding| !coding.eq_ignore_ascii_case(b"aws-chunked"));
            let codings = bstr::join(",", [&b"aws-chunked"[..]].into_iter().chain(others));
            headers.push(Header::new("Content-Encoding", codings)?);
        }
        if request.declared_length().is_some() || !self.is_repeat && !request.is_chunked() {
            headers.push(Header::new("Content-Length", self.framed_length().to_string())?);
        }
        headers.push(Header::new(stream::DECODED_LENGTH, self.data.len().to_string())?);
        if let Some(checksum) = self.checksum {
            headers.push(Header::new(stream::TRAILER, checksum.trailer())?);
        }
        headers.retain(|header| !self.is_repeat || request.header(header.name()) != Some(header.value()));
        Ok(headers)
    }

    /// Writes the framed body, in one pass over the data. `chain` signs it, unless the marker says not to.
    pub fn write(&self, chain: Option<&Chain>, out: &mut impl Write) -> io::Result<Stream> {
        let chain = chain.filter(|_| self.marker.is_signed());
        let mut stream = Stream::new(chain.is_some());
        let mut previous = chain.map(|chain| chain.seed).unwrap_or_default();
        let mut hasher = self.checksum.map(Checksum::hasher);
        let mut write_chunk = |data: &[u8]| {
            let link = chain.map(|chain| chain.sign(Piece::Chunk(stream.count + 1), previous, hash::sha256(data)));
            let chunk = Chunk { size: data.len() as u64, signature: link.map(|link| link.signature) };
            previous = chunk.signature.unwrap_or_default();
            stream.first_link = stream.first_link.or(link);
            stream.add(chunk, limits::CHUNKS_LISTED);
            if let Some(hasher) = &mut hasher {
                hasher.update(data);
            }
            out.write_all(&size_line(chunk))?;
            out.write_all(data)?;
            out.write_all(if data.is_empty() { b"" } else { b"\r\n" })
        };
        let size = self.size as usize;
        self.data.for_each_block(size, |block| block.chunks(size).try_for_each(&mut write_chunk))?;
        write_chunk(b"")?;
        if stream.data_length != self.data.len() {
            return Err(io::Error::other("the file changed while it was read"));
        }

        stream.checksum = self.checksum.zip(hasher.map(|hasher| hasher.finish()));
        stream.trailer.extend(stream.checksum.iter().map(|(checksum, digest)| checksum_line(*checksum, digest).into()));
        out.write_all(&stream.trailer_text("\r\n"))?;
        if let Some(chain) = chain.filter(|_| self.marker.has_trailer()) {
            let link = chain.sign(Piece::Trailer, previous, hash::sha256(&stream.trailer_text("\n")));
            out.write_all(&trailer_signature_line(&link.signature))?;
            stream.trailer_signature = Some(hex::encode(link.signature).into());
            stream.trailer_link = Some((link, true));
        }
        out.write_all(b"\r\n")?;
        Ok(stream)
    }
}

fn size_line(Chunk { size, signature }: Chunk) -> Vec<u8> {
    let signature = signature.map(|signature| join!(SIGNATURE_MARK, hash::to_hex(&signature)));
    join!(format!("{size:x}"), signature.unwrap_or_default(), "\r\n").into()
}

fn checksum_line(checksum: Checksum, digest: &[u8]) -> String {
    format!("{}:{}", checksum.trailer(), hash::to_base64(digest))
}

fn trailer_signature_line(signature: &Sha256Digest) -> Vec<u8> {
    join!(TRAILER_SIGNATURE, ":", hash::to_hex(signature), "\r\n").into()
}
