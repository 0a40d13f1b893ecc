//! Where a recipe writes.

use std::ops::Range;

use super::Label;
use crate::text::bytes::BString;

/// The input that made a span of a signed text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Method,
    Host,
    Path,
    /// By position in the query, or in the form after the query's.
    Param(usize),
    /// By position among the request's headers.
    Header(usize),
    Body,
    Time,
    Region,
    Service,
    AccessKey,
    Token,
    /// Fixed by the scheme, or made by an earlier stage.
    Scheme,
}

pub trait Sink {
    fn bytes(&mut self) -> &mut Vec<u8>;

    /// Notes that `input` made the bytes from `start` on.
    fn mark_span(&mut self, _start: usize, _input: Input) {}

    /// Notes that the bytes from `start` on are one line.
    fn mark_line(&mut self, _start: usize, _label: Label) {}

    fn position(&mut self) -> usize {
        self.bytes().len()
    }

    fn put(&mut self, bytes: impl AsRef<[u8]>) {
        // Many pieces are empty, and some processors take longer to copy nothing than a whole line.
        if !bytes.as_ref().is_empty() {
            self.bytes().extend_from_slice(bytes.as_ref());
        }
    }

    /// Credits `input` with whatever `write` adds.
    fn span(&mut self, input: Input, write: impl FnOnce(&mut Self)) {
        let start = self.position();
        write(self);
        self.mark_span(start, input);
    }

    /// Makes a line of whatever `write` adds, and ends it.
    fn line(&mut self, label: Label, end: &str, write: impl FnOnce(&mut Self)) {
        let start = self.position();
        write(self);
        self.end_line(start, label, end);
    }

    #[inline]
    fn end_line(&mut self, start: usize, label: Label, end: &str) {
        self.mark_line(start, label);
        if end == "\n" { self.bytes().push(b'\n') } else { self.put(end) }
    }
}

/// Keeps only the bytes.
impl Sink for Vec<u8> {
    fn bytes(&mut self) -> &mut Vec<u8> {
        self
    }
}

/// The bytes that `write` makes.
pub fn written(write: impl FnOnce(&mut Vec<u8>)) -> BString {
    let mut bytes = Vec::with_capacity(64);
    write(&mut bytes);
    bytes.into()
}

/// A text that gets hashed or signed, with the label of each line and the input behind each span.
#[derive(Clone, Default)]
pub struct Text {
    pub bytes: BString,
    pub spans: Vec<(Range<usize>, Input)>,
    /// Without their line ends. A single value, such as a hash, has none.
    pub lines: Vec<(Range<usize>, Label)>,
}

impl Text {
    /// With room for about this many lines.
    pub fn with_room(lines: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(48 * lines).into(),
            spans: Vec::with_capacity(2 * lines),
            lines: Vec::with_capacity(lines),
        }
    }

    pub fn labelled(&self, wanted: Label) -> impl Iterator<Item = &[u8]> {
        self.lines.iter().filter(move |(_, label)| *label == wanted).map(|(range, _)| &self.bytes[range.clone()])
    }
}

impl Sink for Text {
    fn bytes(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    fn mark_span(&mut self, start: usize, input: Input) {
        self.spans.push((start..self.bytes.len(), input));
    }

    fn mark_line(&mut self, start: usize, label: Label) {
        self.lines.push((start..self.bytes.len(), label));
    }
}
