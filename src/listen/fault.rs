//! Why what a caller sent is no request that can be checked.

use super::limits;
use crate::request::RequestError;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error(
        "a client began a TLS handshake. The listener speaks plain HTTP: the client must use http://, not https://"
    )]
    Tls,
    #[error("a client sent CONNECT, for a tunnel that the listener can't see into: it must use http://, not https://")]
    Connect,
    #[error("a client began HTTP/2. The listener speaks HTTP/1.1 only")]
    Http2,
    #[error("a client sent something that is not an HTTP request, or a body that is longer than its Content-Length")]
    NotHttp,
    #[error("a request's URL and headers are over the listener's limit of {} KiB", limits::HEAD_BYTES >> 10)]
    HeadTooLarge,
    #[error("a request ended or stalled before the empty line that follows its headers")]
    HeadCut,
    #[error("a request has no Host header")]
    NoHost,
    #[error("a request can't be read: {0}")]
    Unreadable(#[from] RequestError),
    #[error("a request's Content-Length is not one number")]
    BadLength,
    #[error("a request's Transfer-Encoding doesn't end in `chunked`, so the end of its body can't be found")]
    UnknownCoding,
    #[error("a request's chunks are malformed or cut off, after {0} bytes of its body")]
    BadChunks(u64),
    #[error(
        "a request's body ended or stalled after {arrived} of the {declared} bytes that its Content-Length declares"
    )]
    BodyCut { arrived: u64, declared: u64 },
}

impl Fault {
    pub fn status(&self) -> &'static str {
        match self {
            Self::Connect => "501 Not Implemented",
            Self::Http2 => "505 HTTP Version Not Supported",
            Self::HeadTooLarge => "431 Request Header Fields Too Large",
            _ => "400 Bad Request",
        }
    }
}
