//! A stand-in server. It checks each request and answers at once, and leaves the search and the report to a front end.
//!
//! It forwards nothing, and gives no caller anything that is computed from the keys.

mod answer;
mod body;
mod connections;
mod fault;
mod head;
mod limits;
mod quota;
mod server;

use std::io;
use std::net::TcpListener;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

pub use fault::Fault;
use quota::Share;
pub use server::Server;

use crate::diagnose::{Report, Verdict};
use crate::read::Note;
use crate::request::Request;
use crate::text::bytes::{BString, join};
use crate::text::counted;

/// It holds its room in the backlog until it is dropped, so a front end may queue events without a bound of its own.
pub struct Event {
    pub heard: Heard,
    pub arrived_at: Instant,
    _room: (Share, Option<Share>),
}

pub enum Heard {
    Request(Arrival),
    Fault(Fault),
}

/// A whole request.
pub struct Arrival {
    /// From 1, in the order of arrival.
    pub number: usize,
    pub request: Request,
    pub notes: Vec<Note>,
    /// As it was answered, with no search.
    pub verdict: Verdict,
    /// The report, if a search could add nothing to it and there was room to keep it.
    pub report: Option<Box<Report>>,
}

/// How many requests had each verdict.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub matches: usize,
    pub mismatches: usize,
    pub undecided: usize,
}

/// Serves the socket on other threads, until the server stops.
pub fn start(socket: TcpListener, server: Server) -> io::Result<Arc<Server>> {
    let server = Arc::new(server);
    let shared = server.clone();
    std::thread::Builder::new().spawn(move || connections::accept(&socket, &shared))?;
    Ok(server)
}

/// What to suspect after a match, since the client was pointed here for being refused elsewhere.
pub fn advice_after_match(report: &Report) -> Option<&'static str> {
    (report.verdict() == Verdict::Match).then_some(if report.findings().is_empty() {
        "The client signs correctly, but its secret may be wrong. If the real server refuses such a request, it holds \
         another secret, or the request changes on the way."
    } else {
        "If the real server refuses such a request, and no finding says why, it holds another secret, or the request \
         changes on the way."
    })
}

impl Event {
    fn new(heard: Heard, room: Share, body_room: Option<Share>) -> Self {
        Self { heard, arrived_at: Instant::now(), _room: (room, body_room) }
    }
}

impl Arrival {
    /// The method and the path. The query can hold a token, so it is left out.
    pub fn title(&self) -> BString {
        join!(self.request.method, " ", self.request.path())
    }

    /// Of the answer that it got.
    pub fn status(&self) -> u16 {
        if self.verdict == Verdict::Match { 200 } else { 403 }
    }

    /// Roughly how much memory it takes, apart from its body.
    fn size(&self) -> usize {
        const HEADER_BYTES: usize = 96;
        let Request { method, target, headers, body, .. } = &self.request;
        let headers = headers.iter().map(|header| HEADER_BYTES + header.name().len() + header.value().len());
        let report = self.report.iter().flat_map(|report| [&report.server, &report.client, &report.ours]);
        let texts = report.flat_map(|side| [&side.canonical_request, &side.string_to_sign]).flatten();
        let sizes = headers.chain(texts.map(|text| text.len()));
        let streams = body
            .stream()
            .into_iter()
            .chain(self.report.iter().flat_map(|report| &report.chunks).map(|chunks| &chunks.stream));
        let sizes = sizes.chain(streams.map(|stream| size_of_val(&stream.chunks[..])));
        method.len() + target.len() + body.surplus().len() + sizes.sum::<usize>()
    }
}

impl Tally {
    pub fn add(&mut self, verdict: Verdict) {
        match verdict {
            Verdict::Match => self.matches += 1,
            Verdict::Mismatch => self.mismatches += 1,
            Verdict::Undecided => self.undecided += 1,
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.matches += other.matches;
        self.mismatches += other.mismatches;
        self.undecided += other.undecided;
    }

    pub fn total(self) -> usize {
        self.matches + self.mismatches + self.undecided
    }

    /// A mismatch outweighs the rest, and no request at all decides nothing.
    pub fn verdict(self) -> Verdict {
        match self {
            Self { mismatches: 1.., .. } => Verdict::Mismatch,
            Self { matches: 1.., undecided: 0, .. } => Verdict::Match,
            _ => Verdict::Undecided,
        }
    }
}

/// `3 requests (2 match, 1 mismatch)`
impl std::fmt::Display for Tally {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let counts = [
            (self.matches, Verdict::Match),
            (self.mismatches, Verdict::Mismatch),
            (self.undecided, Verdict::Undecided),
        ];
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts: Vec<_> = counts.map(|(count, verdict)| format!("{count} {}", verdict.word())).collect();
        write!(formatter, "{} ({})", counted(self.total(), "request"), counts.join(", "))
    }
}

/// No lock here guards anything that a panic could leave half done.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
