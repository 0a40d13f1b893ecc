//! Reads a request line and its headers from a connection, and keeps their bytes as they arrived.

use std::io::{BufRead, Read};

use super::fault::Fault;
use super::limits;
use crate::read::{Note, http};
use crate::request::url::{self, Endpoint, Transport};
use crate::request::{Body, Header, Request, Via, is_token};
use crate::text::bytes::{BString, ByteSlice, join, lossy};

const PROXY_HEADERS: [&str; 6] =
    ["forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip"];

pub struct Head {
    /// Without its body.
    pub request: Request,
    pub notes: Vec<Note>,
    is_http_1_1: bool,
}

/// A head, cut into its parts.
struct Parts<'a> {
    method: &'a [u8],
    target: &'a [u8],
    is_http_1_1: bool,
    headers: Vec<Header>,
}

impl Head {
    /// `None` if the connection ends or stays idle before a request starts.
    pub fn read(source: &mut impl BufRead) -> Result<Option<Self>, Fault> {
        match source.fill_buf().ok().and_then(<[u8]>::first) {
            None => return Ok(None),
            // The type of a TLS record that holds a handshake.
            Some(0x16) => return Err(Fault::Tls),
            // Binary data may never have a line end to wait for.
            Some(&first) if !is_token(&[first]) && !first.is_ascii_whitespace() => return Err(Fault::NotHttp),
            Some(_) => {}
        }
        let bytes = read_lines(source)?;
        if bytes.is_empty() { Ok(None) } else { Self::parse(&bytes).map(Some) }
    }

    fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let mut notes = Vec::new();
        let parts = match Parts::strict(bytes) {
            Some(parts) => parts,
            None => {
                notes.push(Note::ReadLeniently);
                Parts::lenient(bytes)?
            }
        };
        let (via, host) = (parts.via(), parts.host().map(<[u8]>::to_vec));
        let Parts { method, target, is_http_1_1, headers } = parts;
        let (endpoint, path) = locate(target, host.as_deref())?;
        let mut request = Request {
            gaps: Default::default(),
            method: lossy(method),
            endpoint,
            target: path,
            headers,
            body: Body::default(),
            received: Some(via),
        };
        // The host in an absolute URL outranks the header (RFC 9112, section 3.2.2).
        if !target.starts_with(b"/") && host.is_some_and(|host| !is_same_host(&host, &request.endpoint)) {
            request.set_header(Header::new("Host", request.endpoint.authority.clone())?);
            notes.push(Note::HostFromUrl);
        }
        Ok(Self { request: request.checked()?, notes, is_http_1_1 })
    }

    /// Whether the caller may send another request on this connection.
    pub fn keeps_alive(&self) -> bool {
        self.is_http_1_1 && !self.lists("connection", "close")
    }

    /// Whether the caller waits to be asked for the body.
    pub fn expects_continue(&self) -> bool {
        self.is_http_1_1 && self.lists("expect", "100-continue")
    }

    fn lists(&self, name: &str, word: &str) -> bool {
        self.request.listed(name).any(|item| item.eq_ignore_ascii_case(word.as_bytes()))
    }
}

/// The lines through the empty one that ends a head. Empty lines before it are skipped.
fn read_lines(source: &mut impl BufRead) -> Result<Vec<u8>, Fault> {
    let (mut source, mut bytes) = (source.take(limits::HEAD_BYTES as u64), Vec::new());
    loop {
        let start = bytes.len();
        let is_whole = source.read_until(b'\n', &mut bytes).is_ok() && bytes[start..].ends_with(b"\n");
        match (is_whole, start, &bytes[start..]) {
            (false, ..) if source.limit() == 0 => return Err(Fault::HeadTooLarge),
            (false, 0, []) => return Ok(bytes),
            (false, 0, line) if !starts_request(line) => return Err(Fault::NotHttp),
            (false, ..) => return Err(Fault::HeadCut),
            (true, 0, b"\r\n" | b"\n") => bytes.clear(),
            (true, 0, line) => check_request_line(line)?,
            (true, _, b"\r\n" | b"\n") => return Ok(bytes),
            (true, ..) => {}
        }
    }
}

pub fn starts_request(bytes: &[u8]) -> bool {
    ByteSlice::lines(bytes.trim_ascii_start()).next().is_some_and(|line| check_request_line(line).is_ok())
}

fn check_request_line(line: &[u8]) -> Result<(), Fault> {
    match http::split_request_line(line) {
        (b"CONNECT", _) => Err(Fault::Connect),
        (b"PRI", b"*") => Err(Fault::Http2),
        (method, target) if is_token(method) && (target.starts_with(b"/") || url::split_scheme(target).is_some()) => {
            Ok(())
        }
        _ => Err(Fault::NotHttp),
    }
}

impl<'a> Parts<'a> {
    fn strict(bytes: &'a [u8]) -> Option<Self> {
        let mut room = vec![httparse::EMPTY_HEADER; ByteSlice::lines(bytes).count()];
        let mut parsed = httparse::Request::new(&mut room);
        parsed.parse(bytes).ok().filter(httparse::Status::is_complete)?;
        let headers = parsed.headers.iter().map(|header| Header::new(header.name.to_owned(), header.value).ok());
        Some(Self {
            headers: headers.collect::<Option<_>>()?,
            method: parsed.method?.as_bytes(),
            target: parsed.path?.as_bytes(),
            is_http_1_1: parsed.version? == 1,
        })
    }

    /// For a raw space in the path, a folded header, and whatever else a hand-written client sends.
    fn lenient(bytes: &'a [u8]) -> Result<Self, Fault> {
        let mut lines = (1..).zip(ByteSlice::lines(bytes));
        let (_, first) = lines.next().ok_or(Fault::NotHttp)?;
        let (method, target) = http::split_request_line(first);
        let is_http_1_1 = !first.trim_ascii_end().ends_with(b"HTTP/1.0");
        Ok(Self { method, target, is_http_1_1, headers: Header::parse_lines(lines)? })
    }

    fn host(&self) -> Option<&[u8]> {
        self.headers.iter().find(|header| header.is("host")).map(Header::value)
    }

    fn via(&self) -> Via {
        let has_proxy_header = self.headers.iter().any(|header| PROXY_HEADERS.iter().any(|name| header.is(name)));
        // A client seldom reaches the listener by one word and no port, but that is how an upstream is named.
        let is_upstream = |host: &[u8]| host.find_byteset(".:").is_none() && host != b"localhost";
        let names_upstream = self.target.starts_with(b"/") && self.host().is_some_and(is_upstream);
        // Unless it is told otherwise, nginx adds no header, and passes requests on as HTTP/1.0.
        if has_proxy_header || names_upstream || !self.is_http_1_1 { Via::Proxy } else { Via::Client }
    }
}

/// Where the request was sent, and its path and query. Unlike a URL that a user types, they are not encoded.
fn locate(target: &[u8], host: Option<&[u8]>) -> Result<(Endpoint, BString), Fault> {
    let Some((_, rest)) = url::split_scheme(target) else {
        let host = host.ok_or(Fault::NoHost)?;
        // A Host that names nothing may be the very fault, and the diagnosis will say so.
        let authority = url::host_in(host).unwrap_or_else(|_| "localhost".into());
        return Ok((Endpoint { transport: Transport::Http, authority }, target.into()));
    };
    let path = &rest[rest.find_byteset("/?").unwrap_or(rest.len())..];
    Ok((url::parse(target)?.0, join!(if path.starts_with(b"/") { "" } else { "/" }, path)))
}

/// Whether a Host header is a spelling of this endpoint's host and port.
fn is_same_host(host: &[u8], endpoint: &Endpoint) -> bool {
    let written = Endpoint { authority: lossy(host), ..*endpoint }.to_string();
    url::parse(written.as_bytes()).is_ok_and(|(named, _)| named.authority.eq_ignore_ascii_case(&endpoint.authority))
}
