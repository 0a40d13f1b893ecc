//! Every part's variants for one request. Each is built once, and only when it is needed.

use std::ops::Range;

use super::mistakes::headers::Headers;
use super::mistakes::key::Key;
use super::mistakes::layout::Layout;
use super::mistakes::method::Method;
use super::mistakes::path::Path;
use super::mistakes::payload::Payload;
use super::mistakes::query::Query;
use super::mistakes::scope::ScopeLine;
use super::mistakes::time::Stamp;
use super::mistakes::{AppliedMistake, Recipe, Variants};
use super::signed_request::SignedRequest;

pub struct Space<'a> {
    pub signed: &'a SignedRequest,
    pub layout: Variants<Layout>,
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
}

/// What the search needs of a part, whatever its recipe.
pub trait AnyVariants {
    fn grow(&mut self, signed: &SignedRequest, level: usize);
    fn level(&self, level: usize) -> Range<usize>;
    fn mistakes(&self, index: usize) -> &[AppliedMistake];
    fn was_cut(&self) -> bool;
}

impl<R: Recipe> AnyVariants for Variants<R> {
    fn grow(&mut self, signed: &SignedRequest, level: usize) {
        self.grow(signed, level);
    }

    fn level(&self, level: usize) -> Range<usize> {
        self.level(level)
    }

    fn mistakes(&self, index: usize) -> &[AppliedMistake] {
        &self.all[index].mistakes
    }

    fn was_cut(&self) -> bool {
        self.was_cut
    }
}

impl<'a> Space<'a> {
    pub fn new(signed: &'a SignedRequest) -> Self {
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
