//! A streaming upload: a body in `aws-chunked` frames, and what one pass over it shows.
//!
//! ```text
//! 2000;chunk-signature=ad80…      the size in hex, and a signature that covers the one before
//! …8192 bytes…
//! 0;chunk-signature=b6c6…
//! x-amz-checksum-crc32:sOO8/Q==   the trailer, if there is one
//! x-amz-trailer-signature:63bd…
//!                                 an empty line. Every line ends in CRLF
//! ```

mod decoder;

pub use decoder::{Decoder, Verifier};

use super::Request;
use crate::text::bytes::{BString, ByteSlice, join};
use crate::text::checksum::Checksum;
use crate::text::hash::{self, Sha256Digest};

pub const DECODED_LENGTH: &str = "X-Amz-Decoded-Content-Length";
pub const TRAILER: &str = "X-Amz-Trailer";
pub const TRAILER_SIGNATURE: &str = "x-amz-trailer-signature";
pub const SIGNATURE_MARK: &str = ";chunk-signature=";
/// S3 refuses a smaller chunk of data, except the last.
pub const MIN_CHUNK: u64 = 8192;

/// How the body is framed. It is signed in place of the body's hash.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Marker {
    Signed,
    SignedWithTrailer,
    UnsignedWithTrailer,
}

impl Marker {
    pub fn of(request: &Request) -> Option<Self> {
        let declared = request.header("x-amz-content-sha256")?;
        let all = [Self::Signed, Self::SignedWithTrailer, Self::UnsignedWithTrailer];
        all.into_iter().find(|marker| marker.text().as_bytes() == declared)
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Signed => "STREAMING-AWS4-HMAC-SHA256-PAYLOAD",
            Self::SignedWithTrailer => "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER",
            Self::UnsignedWithTrailer => "STREAMING-UNSIGNED-PAYLOAD-TRAILER",
        }
    }

    pub fn is_signed(self) -> bool {
        self != Self::UnsignedWithTrailer
    }

    pub fn has_trailer(self) -> bool {
        self != Self::Signed
    }
}

/// The checksum that a request announces.
pub fn announced_checksum(request: &Request) -> Option<Checksum> {
    request.listed(TRAILER).find_map(Checksum::of_trailer)
}

/// The size on a chunk's first line, in HTTP's own chunking too.
pub fn chunk_size(line: &[u8]) -> Option<usize> {
    let (size, _extensions) = line.split_once_str(";").unwrap_or((line, b""));
    usize::from_str_radix(size.trim_ascii().to_str().ok()?, 16).ok()
}

pub fn first_chunk_size(body: &[u8]) -> Option<usize> {
    chunk_size(body[..body.len().min(decoder::MAX_LINE)].split_once_str("\n")?.0)
}

/// The data in a text's chunks, and what follows the line of the last.
pub fn unchunked(mut rest: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let mut data = Vec::new();
    loop {
        let (size, after) = rest.split_once_str("\n").unwrap_or((rest, b""));
        let size = chunk_size(size)?;
        if size == 0 {
            return Some((data, after));
        }
        data.extend_from_slice(after.get(..size)?);
        rest = after[size..].strip_prefix(b"\r\n").or(after[size..].strip_prefix(b"\n"))?;
    }
}

#[derive(Clone, Copy)]
pub struct Chunk {
    pub size: u64,
    pub signature: Option<Sha256Digest>,
}

/// What a signature in the chain is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Piece {
    /// From 1.
    Chunk(u64),
    Trailer,
}

impl Piece {
    pub fn number(self) -> Option<u64> {
        if let Self::Chunk(number) = self { Some(number) } else { None }
    }
}

impl std::fmt::Display for Piece {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Chunk(number) => write!(formatter, "chunk {number}"),
            Self::Trailer => write!(formatter, "the trailer"),
        }
    }
}

/// One signature of the chain as it is sent, and what it covers.
#[derive(Clone, Copy)]
pub struct Link {
    pub piece: Piece,
    pub previous: Sha256Digest,
    pub digest: Sha256Digest,
    pub signature: Sha256Digest,
}

/// Where the frames can't be followed any further.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FramingFault {
    NoSize,
    NoSignature,
    UnexpectedSignature,
    BareLineFeed,
    /// The data isn't followed by CRLF where its size says.
    WrongSize,
    EndsInChunk,
    NoLastChunk,
    BadTrailer,
    NoEmptyLine,
}

#[derive(Clone, Default)]
pub struct Stream {
    /// With the empty last one. A long upload lists only its first chunks, while `count` has them all.
    pub chunks: Vec<Chunk>,
    pub count: u64,
    pub data_length: u64,
    /// The number and size of the first chunk that is too small, and not the last with data.
    pub first_small: Option<(u64, u64)>,
    last_size: u64,
    pub fault: Option<FramingFault>,
    /// Of all the data. `None` if none that we know is announced, or the last chunk is missing.
    pub checksum: Option<(Checksum, Vec<u8>)>,
    /// Its `name:value` lines, but for the signature.
    pub trailer: Vec<BString>,
    pub trailer_signature: Option<BString>,
    /// Whether the signatures were verified. That takes the key, and a right seed.
    pub is_verified: bool,
    pub first_link: Option<Link>,
    pub first_bad: Option<Link>,
    pub bad_count: u64,
    /// With whether it is right.
    pub trailer_link: Option<(Link, bool)>,
}

impl Stream {
    pub fn new(is_verified: bool) -> Self {
        Self { is_verified, ..Self::default() }
    }

    pub fn add(&mut self, chunk: Chunk, max_listed: usize) {
        if chunk.size > 0 && (1..MIN_CHUNK).contains(&self.last_size) {
            self.first_small.get_or_insert((self.count, self.last_size));
        }
        (self.count, self.last_size) = (self.count + 1, chunk.size);
        self.data_length += chunk.size;
        if self.chunks.len() < max_listed {
            self.chunks.push(chunk);
        }
    }

    pub fn has_last_chunk(&self) -> bool {
        self.count > 0 && self.last_size == 0
    }

    /// What the trailer's signature covers, with this after each line.
    pub fn trailer_text(&self, line_end: &str) -> Vec<u8> {
        bstr::concat(self.trailer.iter().map(|line| join!(line, line_end)))
    }

    pub fn computed_checksum(&self) -> Option<String> {
        self.checksum.as_ref().map(|(_, digest)| hash::to_base64(digest))
    }

    pub fn sent_checksum(&self) -> Option<&[u8]> {
        let name = self.checksum.as_ref()?.0.trailer();
        let mut fields = self.trailer.iter().filter_map(|line| line.split_once_str(":"));
        fields.find(|(own, _)| own.eq_ignore_ascii_case(name.as_bytes())).map(|(_, value)| value.trim_ascii())
    }

    pub fn is_checksum_right(&self) -> Option<bool> {
        Some(self.sent_checksum() == Some(self.computed_checksum()?.as_bytes()))
    }

    /// The first signature that is wrong.
    pub fn bad_link(&self) -> Option<&Link> {
        self.first_bad.as_ref().or(self.trailer_link.as_ref().filter(|(_, is_right)| !is_right).map(|(link, _)| link))
    }

    /// The link whose string to sign is shown: the first that fails, else the first.
    pub fn shown_link(&self) -> Option<&Link> {
        self.bad_link().or(self.first_link.as_ref())
    }

    pub fn is_flawless(&self) -> bool {
        self.fault.is_none() && self.bad_link().is_none() && self.is_checksum_right() != Some(false)
    }
}
