//! The places in a part's texts at which the families make their edits.

use std::fmt::Display;
use std::ops::Range;

use super::{Edits, Odds, SignerPart};
use crate::diagnose::cause::Cause;
use crate::text::bytes::{BString, ByteSlice};

/// Of a list's parameters, headers or segments, this many are places of their own.
const MAX_ITEMS: usize = 40;

/// What kind of text stands at a place. The rules choose their edits by it.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Method,
    Path,
    Segment,
    Query,
    /// As the URL has it. What an edit leaves is then parsed and sorted.
    UnparsedQuery,
    /// Names, values or both, without the `=` and `&` between them.
    Parameters,
    Host,
    HeaderValue,
    HeaderName,
    HeaderLines,
    SignedNames,
    /// The lines and the list of names together.
    Headers,
    /// The line that stands for the body.
    Payload,
    Body,
    /// A body that is too large to edit, or is known only by its hash. It can only be replaced.
    UnseenBody,
    Algorithm,
    /// The time line, or the request's time where there is no such line.
    Time,
    /// The request's time beside a time line, or both.
    SentTime,
    Scope,
    /// The scope's parts, as the key is derived from them.
    KeySteps,
    Day,
    /// A part of the scope other than the day.
    ScopePart,
    Secret,
}

impl Holds {
    /// Whether it is percent-encoded.
    pub fn is_url(self) -> bool {
        matches!(self, Self::Path | Self::Segment | Self::Query | Self::Parameters)
    }

    /// Whether a program would hold it in one variable.
    pub fn is_value(self) -> bool {
        !matches!(
            self,
            Self::HeaderName | Self::HeaderLines | Self::Headers | Self::UnseenBody | Self::SentTime | Self::KeySteps
        )
    }
}

/// A stretch of one of a part's texts.
#[derive(Clone)]
pub struct Span {
    text: usize,
    range: Range<usize>,
    /// What stands between its items, if it is a list.
    separator: Option<&'static str>,
}

impl Span {
    /// A stretch of this one, counted from its start.
    pub fn part(&self, range: Range<usize>) -> Self {
        Self { text: self.text, range: self.range.start + range.start..self.range.start + range.end, separator: None }
    }

    pub fn listed_by(self, separator: &'static str) -> Self {
        Self { separator: Some(separator), ..self }
    }
}

/// One edit is made in all of a place's spans alike, as the code that made them would.
pub struct Place {
    name: String,
    holds: Holds,
    /// In the order of the texts.
    spans: Vec<Span>,
}

pub struct Places {
    odds: Odds,
    texts: Vec<BString>,
    all: Vec<Place>,
    has_left_out_items: bool,
}

impl Places {
    pub(super) fn new(odds: Odds) -> Self {
        Self { odds, texts: Vec::new(), all: Vec::new(), has_left_out_items: false }
    }

    /// Adds a text, and gives the span of all of it.
    pub fn text(&mut self, text: &[u8]) -> Span {
        self.texts.push(text.into());
        Span { text: self.texts.len() - 1, range: 0..text.len(), separator: None }
    }

    pub fn add(&mut self, holds: Holds, name: impl Display, spans: impl IntoIterator<Item = Span>) {
        let mut spans = Vec::from_iter(spans);
        spans.sort_by_key(|span| (span.text, span.range.start));
        if !spans.is_empty() {
            self.all.push(Place { name: name.to_string(), holds, spans });
        }
    }

    pub fn bytes(&self, span: &Span) -> &[u8] {
        &self.texts[span.text][span.range.clone()]
    }

    /// The items of a list. Empty while common edits are wanted, since none of those is made in a single item.
    pub fn items(&self, list: &Span) -> Vec<Span> {
        let separator = list.separator.filter(|_| self.odds != Odds::Common && !list.range.is_empty());
        let Some(separator) = separator else { return Vec::new() };
        let mut start = 0;
        let span = |item: &[u8]| {
            let span = list.part(start..start + item.len());
            start += item.len() + separator.len();
            span
        };
        self.bytes(list).split_str(separator).map(span).collect()
    }

    /// The names and values of a list's `name=value` items.
    pub fn pairs(&self, list: &Span, sign: &str) -> Vec<[Span; 2]> {
        let pair = |item: &Span| {
            let at = self.bytes(item).find(sign)?;
            Some([item.part(0..at), item.part(at + sign.len()..item.range.len())])
        };
        self.items(list).iter().filter_map(pair).collect()
    }

    /// As many of the items as can each be a place.
    pub fn first_few<'a, T>(&mut self, items: &'a [T]) -> &'a [T] {
        self.has_left_out_items |= items.len() > MAX_ITEMS;
        &items[..items.len().min(MAX_ITEMS)]
    }

    /// Lets a family's rule work at each place in turn.
    pub(super) fn visit(&self, sink: &mut dyn TextSink, rule: impl Fn(&mut Site)) {
        for place in &self.all {
            rule(&mut Site { places: self, place, sink });
        }
        if self.has_left_out_items {
            sink.skip();
        }
    }
}

/// Takes edited texts, whichever part they are of.
pub(super) trait TextSink {
    fn is_open(&mut self, cause: &'static Cause, odds: Odds) -> bool;
    fn add(&mut self, place: &str, how: &dyn Display, texts: Vec<BString>);
    /// Notes that a bound left some very rare edits out.
    fn skip(&mut self);
}

pub(super) struct TextEdits<'a, 'b, R: SignerPart> {
    pub edits: &'a mut Edits<'b, R>,
    pub piece: &'a R::Piece,
}

impl<R: SignerPart> TextSink for TextEdits<'_, '_, R> {
    fn is_open(&mut self, cause: &'static Cause, odds: Odds) -> bool {
        self.edits.of(cause, odds).is_open()
    }

    fn add(&mut self, place: &str, how: &dyn Display, texts: Vec<BString>) {
        self.edits.add_at(place, how, |part| part.set_texts(self.piece, texts));
    }

    fn skip(&mut self) {
        self.edits.skip_at(Odds::VeryRare);
    }
}

/// A place, as a family's rule sees it.
pub struct Site<'a> {
    places: &'a Places,
    place: &'a Place,
    sink: &'a mut dyn TextSink,
}

impl<'a> Site<'a> {
    pub fn holds(&self) -> Holds {
        self.place.holds
    }

    pub fn wants(&self, odds: Odds) -> bool {
        self.places.odds == odds
    }

    /// The text of each span.
    pub fn texts(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let places = self.places;
        self.place.spans.iter().map(move |span| places.bytes(span))
    }

    /// The text of the first span.
    pub fn text(&self) -> &'a [u8] {
        self.places.bytes(&self.place.spans[0])
    }

    /// What stands between the items, if this is a list.
    pub fn separator(&self) -> Option<&'static str> {
        self.place.spans[0].separator
    }

    /// Whether it is too long to be gone through character by character. If so, that is noted.
    pub fn is_too_long(&mut self) -> bool {
        const MAX_BYTES: usize = 16 << 10;
        let is_too_long = self.texts().map(<[u8]>::len).sum::<usize>() > MAX_BYTES;
        if is_too_long {
            self.sink.skip();
        }
        is_too_long
    }

    /// Adds the variant in which `change` has rewritten each span, if that changes anything.
    pub fn edit(
        &mut self,
        (cause, odds): (&'static Cause, Odds),
        how: impl Display,
        change: impl Fn(&[u8]) -> Vec<u8>,
    ) {
        self.edit_spans(cause, odds, &how, &|text, _| change(text));
    }

    /// The same for a list: `change` gets its items and its separator.
    pub fn edit_list(
        &mut self,
        (cause, odds): (&'static Cause, Odds),
        how: impl Display,
        change: impl Fn(Vec<&[u8]>, &str) -> Vec<u8>,
    ) {
        self.edit_spans(cause, odds, &how, &|text, span| match span.separator {
            Some(separator) => change(text.split_str(separator).collect(), separator),
            None => text.into(),
        });
    }

    fn edit_spans(&mut self, cause: &'static Cause, odds: Odds, how: &dyn Display, change: &Change) {
        if !self.sink.is_open(cause, odds) {
            return;
        }
        let old = &self.places.texts;
        let mut spans = self.place.spans.iter().peekable();
        let mut texts = Vec::with_capacity(old.len());
        for (index, old) in old.iter().enumerate() {
            let (mut text, mut done) = (Vec::with_capacity(old.len() + 16), 0);
            while let Some(span) = spans.next_if(|span| span.text == index) {
                text.extend_from_slice(&old[done..span.range.start]);
                text.extend(change(&old[span.range.clone()], span));
                done = span.range.end;
            }
            text.extend_from_slice(&old[done..]);
            texts.push(BString::from(text));
        }
        if texts != *old {
            self.sink.add(&self.place.name, how, texts);
        }
    }
}

type Change<'a> = dyn Fn(&[u8], &Span) -> Vec<u8> + 'a;
