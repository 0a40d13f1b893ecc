//! Every part's variants for one request. Each is built once, and only when it is needed.

use std::ops::Range;

use super::Search;
use super::variants::Variants;
use crate::diagnose::Part;
use crate::diagnose::mistakes::headers::Headers;
use crate::diagnose::mistakes::key::Key;
use crate::diagnose::mistakes::layout::Layouts;
use crate::diagnose::mistakes::method::Method;
use crate::diagnose::mistakes::path::Path;
use crate::diagnose::mistakes::payload::Payload;
use crate::diagnose::mistakes::query::Query;
use crate::diagnose::mistakes::scope::ScopeLine;
use crate::diagnose::mistakes::time::Stamp;
use crate::diagnose::mistakes::{AppliedMistake, SignerPart};
use crate::diagnose::signed_request::SignedRequest;

pub struct Space<'a> {
    pub signed: &'a SignedRequest<'a>,
    pub layout: Variants<Layouts>,
    pub method: Variants<Method>,
    pub path: Variants<Path>,
    pub query: Variants<Query>,
    pub headers: Variants<Headers>,
    pub payload: Variants<Payload>,
    pub time: Variants<Stamp>,
    pub scope: Variants<ScopeLine>,
    pub key: Variants<Key>,
}

/// In the order of the signing, so that neighbouring candidates share the most work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Layout,
    Method,
    Path,
    Query,
    Headers,
    Payload,
    Time,
    Scope,
    Key,
}

impl Slot {
    pub const ALL: [Self; 9] = [
        Self::Layout,
        Self::Method,
        Self::Path,
        Self::Query,
        Self::Headers,
        Self::Payload,
        Self::Time,
        Self::Scope,
        Self::Key,
    ];

    pub fn part(self) -> Part {
        match self {
            Self::Layout => Part::Layout,
            Self::Method => Part::Method,
            Self::Path => Part::Path,
            Self::Query => Part::Query,
            Self::Headers => Part::Headers,
            Self::Payload => Part::Payload,
            Self::Time => Part::Time,
            Self::Scope => Part::Scope,
            Self::Key => Part::Key,
        }
    }
}

/// What the search needs of a part, whatever its recipe.
pub trait AnyVariants {
    fn grow(&mut self, signed: &SignedRequest, level: usize, search: &Search);
    fn level(&self, level: usize) -> Range<usize>;
    fn mistakes(&self, index: usize) -> &[AppliedMistake];
    fn untried_from(&self) -> Option<usize>;
}

impl<R: SignerPart> AnyVariants for Variants<R> {
    fn grow(&mut self, signed: &SignedRequest, level: usize, search: &Search) {
        self.grow(signed, level, search);
    }

    fn level(&self, level: usize) -> Range<usize> {
        self.level(level)
    }

    fn mistakes(&self, index: usize) -> &[AppliedMistake] {
        &self.all[index].mistakes
    }

    fn untried_from(&self) -> Option<usize> {
        self.untried_from
    }
}

impl<'a> Space<'a> {
    pub fn new(signed: &'a SignedRequest<'a>) -> Self {
        Self {
            signed,
            layout: Variants::new(signed),
            method: Variants::new(signed),
            path: Variants::new(signed),
            query: Variants::new(signed),
            headers: Variants::new(signed),
            payload: Variants::new(signed),
            time: Variants::new(signed),
            scope: Variants::new(signed),
            key: Variants::new(signed),
        }
    }

    pub fn slot(&mut self, slot: Slot) -> &mut dyn AnyVariants {
        match slot {
            Slot::Layout => &mut self.layout,
            Slot::Method => &mut self.method,
            Slot::Path => &mut self.path,
            Slot::Query => &mut self.query,
            Slot::Headers => &mut self.headers,
            Slot::Payload => &mut self.payload,
            Slot::Time => &mut self.time,
            Slot::Scope => &mut self.scope,
            Slot::Key => &mut self.key,
        }
    }
}
