//! Follows the frames of a streaming upload as its bytes come. It goes by sizes, and keeps none of the data.

use sha2::{Digest, Sha256};

use super::{Chunk, FramingFault, Link, Marker, Piece, SIGNATURE_MARK, Stream, TRAILER_SIGNATURE};
use crate::request::is_token;
use crate::text::bytes::{ByteSlice, starts_with_ignoring_case};
use crate::text::checksum::{Checksum, Hasher};
use crate::text::hash::{self, Sha256Digest};
use crate::text::limits;

pub const MAX_LINE: usize = 512;
const MAX_TRAILER_LINES: usize = 16;

/// The seed, and what tells a right signature from a wrong one.
pub type Verifier = (Sha256Digest, Box<dyn Fn(&Link) -> bool>);

#[derive(Clone, Copy)]
enum State {
    Size,
    Data { chunk: Chunk, left: u64 },
    AfterData(Chunk),
    Trailer { is_closed: bool },
}

pub struct Decoder {
    marker: Marker,
    /// The base of the sizes. Decoding again with 10 shows whether a client wrote them in decimal.
    pub radix: u32,
    /// For a paste, which may have lost its CRs.
    pub takes_bare_lf: bool,
    pub max_listed: usize,
    /// Its seed is replaced by each chunk's signature in turn.
    verifier: Option<Verifier>,
    state: State,
    line: Vec<u8>,
    chunk_hasher: Sha256,
    checksum: Option<(Checksum, Hasher)>,
    stream: Stream,
}

impl Decoder {
    pub fn new(marker: Marker, checksum: Option<Checksum>, verifier: Option<Verifier>) -> Self {
        let verifier = verifier.filter(|_| marker.is_signed());
        Self {
            marker,
            radix: 16,
            takes_bare_lf: false,
            max_listed: limits::CHUNKS_LISTED,
            stream: Stream::new(verifier.is_some()),
            verifier,
            state: State::Size,
            line: Vec::new(),
            chunk_hasher: Sha256::new(),
            checksum: checksum.filter(|_| marker.has_trailer()).map(|checksum| (checksum, checksum.hasher())),
        }
    }

    /// Returns false after a fault in the frames, since the rest can't be followed.
    pub fn feed(&mut self, mut bytes: &[u8]) -> bool {
        while !bytes.is_empty() && self.stream.fault.is_none() {
            let used = match self.state {
                State::Data { chunk, left } => self.take_data(bytes, chunk, left),
                _ => self.take_line(bytes),
            };
            bytes = &bytes[used..];
        }
        self.stream.fault.is_none()
    }

    fn take_data(&mut self, bytes: &[u8], chunk: Chunk, left: u64) -> usize {
        let data = &bytes[..bytes.len().min(usize::try_from(left).unwrap_or(usize::MAX))];
        if self.verifier.is_some() {
            self.chunk_hasher.update(data);
        }
        if let Some((_, hasher)) = &mut self.checksum {
            hasher.update(data);
        }
        let left = left - data.len() as u64;
        self.state = if left == 0 { State::AfterData(chunk) } else { State::Data { chunk, left } };
        data.len()
    }

    fn take_line(&mut self, bytes: &[u8]) -> usize {
        let bytes = &bytes[..bytes.len().min(MAX_LINE - self.line.len())];
        let used = bytes.find_byte(b'\n').map_or(bytes.len(), |end| end + 1);
        self.line.extend_from_slice(&bytes[..used]);
        if self.line.ends_with(b"\n") || self.line.len() == MAX_LINE {
            let mut line = std::mem::take(&mut self.line);
            self.stream.fault = self.read_line(&line).err();
            line.clear();
            self.line = line;
        }
        used
    }

    fn read_line(&mut self, line: &[u8]) -> Result<(), FramingFault> {
        match (self.state, line) {
            (State::AfterData(chunk), b"\r\n") => self.end_chunk(chunk),
            (State::AfterData(chunk), b"\n") if self.takes_bare_lf => self.end_chunk(chunk),
            (State::AfterData(_), b"\n") => return Err(FramingFault::BareLineFeed),
            (State::AfterData(_), _) => return Err(FramingFault::WrongSize),
            (State::Trailer { .. }, _) => self.read_trailer(line)?,
            _ => match self.read_size(line)? {
                last @ Chunk { size: 0, .. } => self.end_chunk(last),
                chunk => self.state = State::Data { chunk, left: chunk.size },
            },
        }
        Ok(())
    }

    fn read_size(&self, line: &[u8]) -> Result<Chunk, FramingFault> {
        if self.stream.count > 0 && (line.trim_ascii().is_empty() || starts_with_ignoring_case(line, "x-amz-")) {
            return Err(FramingFault::NoLastChunk);
        }
        let (digits, rest) = line.split_at(line.iter().take_while(|byte| byte.is_ascii_hexdigit()).count());
        let size = digits.to_str().ok().and_then(|digits| u64::from_str_radix(digits, self.radix).ok());
        let size = size.filter(|_| matches!(rest, [b';' | b'\r' | b'\n', ..])).ok_or(FramingFault::NoSize)?;
        let signature = match (rest.trim_ascii_end().strip_prefix(SIGNATURE_MARK.as_bytes()), self.marker.is_signed()) {
            (Some(digits), true) => Some(signature(digits).ok_or(FramingFault::NoSignature)?),
            (None, true) => return Err(FramingFault::NoSignature),
            (Some(_), false) => return Err(FramingFault::UnexpectedSignature),
            (None, false) => None,
        };
        match line {
            [.., b'\r', b'\n'] => Ok(Chunk { size, signature }),
            [.., b'\n'] if self.takes_bare_lf => Ok(Chunk { size, signature }),
            [.., b'\n'] => Err(FramingFault::BareLineFeed),
            _ => Err(FramingFault::NoSize),
        }
    }

    fn end_chunk(&mut self, chunk: Chunk) {
        self.stream.add(chunk, self.max_listed);
        self.state = if chunk.size == 0 { State::Trailer { is_closed: false } } else { State::Size };
        if let Some(((previous, verifies), signature)) = self.verifier.as_mut().zip(chunk.signature) {
            let (piece, digest) = (Piece::Chunk(self.stream.count), self.chunk_hasher.finalize_reset().into());
            let link = Link { piece, previous: std::mem::replace(previous, signature), digest, signature };
            self.stream.first_link.get_or_insert(link);
            if !verifies(&link) {
                self.stream.first_bad.get_or_insert(link);
                self.stream.bad_count += 1;
            }
        }
    }

    /// minio-go ends the checksum's line with LF and then CRLF, so an empty line may not be the last.
    fn read_trailer(&mut self, line: &[u8]) -> Result<(), FramingFault> {
        let is_whole = line.ends_with(b"\n");
        let line = line.trim_ascii_end();
        self.state = State::Trailer { is_closed: line.is_empty() };
        let is_due = is_whole && self.marker.has_trailer() && self.stream.trailer.len() < MAX_TRAILER_LINES;
        match line.split_once_str(":").filter(|(name, _)| is_due && is_token(name)) {
            _ if line.is_empty() => {}
            Some((_, value)) if starts_with_ignoring_case(line, TRAILER_SIGNATURE) => {
                self.stream.trailer_signature = Some(value.trim_ascii().into());
            }
            Some(_) => self.stream.trailer.push(line.into()),
            None => return Err(FramingFault::BadTrailer),
        }
        Ok(())
    }

    pub fn finish(self) -> Stream {
        let Self { mut stream, state, line, .. } = self;
        stream.fault = stream.fault.or(match state {
            State::Size if stream.count == 0 && !line.is_empty() => Some(FramingFault::NoSize),
            State::Size if line.is_empty() => Some(FramingFault::NoLastChunk),
            State::Trailer { is_closed: true } if line.is_empty() => None,
            State::Trailer { .. } => Some(FramingFault::NoEmptyLine),
            _ => Some(FramingFault::EndsInChunk),
        });
        if stream.has_last_chunk() {
            stream.checksum = self.checksum.map(|(checksum, hasher)| (checksum, hasher.finish()));
        }
        if let Some(((previous, verifies), sent)) = self.verifier.zip(stream.trailer_signature.as_ref()) {
            // A malformed signature becomes zeros, and so fails like any wrong one.
            let signature = signature(sent).unwrap_or_default();
            let link =
                Link { piece: Piece::Trailer, previous, digest: hash::sha256(&stream.trailer_text("\n")), signature };
            stream.trailer_link = Some((link, verifies(&link)));
        }
        stream
    }
}

/// Only lower-case hex will do, since the next signature covers this very text.
fn signature(digits: &[u8]) -> Option<Sha256Digest> {
    let mut bytes = Sha256Digest::default();
    hex::decode_to_slice(digits, &mut bytes).ok()?;
    (hash::to_hex(&bytes) == digits).then_some(bytes)
}
