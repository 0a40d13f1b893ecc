//! Any text, to the exchanges in it: undo the `framing`, cut it at the `marks` into pieces, and `tie` those together.

pub mod ceph;
mod framing;
mod marks;
mod piece;
mod tie;
mod wire;

use std::borrow::Cow;

use framing::Chunk;
use piece::{Piece, Role};
pub use wire::is_declared;

use super::exchange::{Exchange, Prefer};
use crate::text::bytes::{ByteSlice, pattern};

pub struct Paste<'a> {
    pub exchanges: Vec<Exchange<'a>>,
    /// What stands before the first of them. It may hold keys, a command or a URL that serves them all.
    pub preamble: Cow<'a, [u8]>,
    pub prefer: Prefer,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// A program wrote it, so what follows a request's head may be more of the log.
    Log,
    /// A person put it together, in any order.
    Written,
}

/// Whether what follows a request holds another, or the lines of a log.
pub fn goes_on(text: &[u8]) -> bool {
    let has_command = text.starts_with(b"###") && text.contains_str("\ncurl ");
    has_command || wire::request_line().is_match(text) || style(text) == Style::Log
}

pub fn has_request(text: &[u8]) -> bool {
    marks::has_request(text)
}

/// It has at least one exchange.
pub fn split(text: &[u8]) -> Paste<'_> {
    if let Some((entries, rest)) = ceph::split(text) {
        let mut pieces: Vec<_> = pieces(&rest).0.into_iter().map(Piece::into_owned).collect();
        pieces.extend(entries);
        return tied(text, pieces, Style::Log);
    }
    let (pieces, style) = pieces(text);
    tied(text, pieces, style)
}

fn pieces(text: &[u8]) -> (Vec<Piece<'_>>, Style) {
    let Some(chunks) = framing::undo(text) else {
        let style = style(text);
        return (marks::pieces(text, style), style);
    };
    let mut pieces = Vec::new();
    for chunk in chunks {
        match chunk {
            Chunk::Log(text) => pieces.extend(marks::between_messages(text)),
            Chunk::Message(message) => pieces.push(Piece::of_message(message)),
        }
    }
    (pieces, Style::Log)
}

fn style(text: &[u8]) -> Style {
    // A request's body can hold anything, so the weaker signs count only before it.
    let first_request = wire::request_line().find(text).map_or(text.len(), |line| line.start());
    let logger = pattern!(r"\b(?:DEBUG|TRACE|INFO)\b|(?m)^\W*(?:\d{4}[-/]\d\d[-/]\d\d[ T])?\d\d:\d\d:\d\d");
    let tool = pattern!(
        r"(?m)(?:^|[ \t>])(?:< HTTP/|\* +(?:Trying|Connected|Host|using|Request|Connection|Closing))|---request |-HTTP---|>{20}"
    );
    if logger.is_match(&text[..first_request]) || tool.is_match(text) { Style::Log } else { Style::Written }
}

fn tied<'a>(text: &'a [u8], mut pieces: Vec<Piece<'a>>, style: Style) -> Paste<'a> {
    let starts_unmarked = pieces.first().is_some_and(|piece| piece.role == Role::Other);
    let preamble = if starts_unmarked { pieces.remove(0).text } else { Cow::Borrowed(&b""[..]) };
    // A log ends with what went wrong. A list of requests starts with the one that matters.
    let is_list =
        style == Style::Written && pieces.iter().all(|piece| ![Role::Signing, Role::Answer].contains(&piece.role));
    let prefer = if is_list { Prefer::First } else { Prefer::Last };
    let exchanges = tie::exchanges(pieces, style);
    // A person's one exchange is read as it was written.
    let is_whole_text = |exchange: &Exchange| style == Style::Written && exchange.request.is_none();
    if exchanges.len() <= 1 && exchanges.iter().all(is_whole_text) {
        let whole = Exchange { texts: vec![text.into()], ..Exchange::default() };
        return Paste { exchanges: vec![whole], preamble: Cow::Borrowed(b""), prefer };
    }
    Paste { exchanges, preamble, prefer }
}
