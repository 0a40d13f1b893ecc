//! The catalogue of mistakes, a file for each part of the signing.
//!
//! A part has a *recipe*: the choices that a signer makes for it. A mistake is one entry that
//! names a cause and changes the recipe, so mistakes combine without knowing of each other.

pub mod header_values;
pub mod headers;
pub mod key;
pub mod layout;
pub mod method;
pub mod path;
pub mod payload;
pub mod query;
pub mod scope;
pub mod signature;
mod spelling;
pub mod time;

use std::collections::HashSet;
use std::hash::Hash;
use std::ops::Range;
use std::rc::Rc;

use super::cause::{AlternativeCause, Cause, Part};
use super::signed_request::SignedRequest;

pub trait Recipe: Clone + 'static {
    /// What the recipe makes: the part's bytes.
    type Piece: Eq + Hash;
    /// Where two give the same bytes, the earlier is reported.
    const MISTAKES: &'static [&'static [Mistake<Self>]];

    fn correct(signed: &SignedRequest) -> Self;
    fn render(&self, signed: &SignedRequest) -> Self::Piece;

    /// Roughly how many bytes one rendering works through.
    fn cost(_: &SignedRequest) -> usize {
        0
    }
}

pub struct Mistake<R> {
    pub cause: Cause,
    make: fn(&SignedRequest, &mut Edits<R>),
}

const fn mistake<R>(
    id: &'static str,
    part: Part,
    message: &'static str,
    fix: &'static str,
    make: fn(&SignedRequest, &mut Edits<R>),
) -> Mistake<R> {
    Mistake { cause: Cause::new(id, part, message, fix), make }
}

impl<R> Mistake<R> {
    const fn or_in_transit(mut self, how: &'static str) -> Self {
        self.cause.alternative = AlternativeCause::Transit(how);
        self
    }

    const fn or_by_server(mut self, which: &'static str) -> Self {
        self.cause.alternative = AlternativeCause::Server(which);
        self
    }
}

/// Collects the ways in which one mistake can change a recipe.
pub struct Edits<'a, R> {
    base: &'a R,
    /// Long shots count as two mistakes, which keeps them out of the triples.
    wants_long_shots: bool,
    made: Vec<(R, String)>,
}

impl<R: Clone> Edits<'_, R> {
    fn add(&mut self, change: impl FnOnce(&mut R)) {
        self.add_as("", change);
    }

    /// `detail` goes into the cause's message.
    fn add_as(&mut self, detail: impl ToString, change: impl FnOnce(&mut R)) {
        if !self.wants_long_shots {
            let mut recipe = self.base.clone();
            change(&mut recipe);
            self.made.push((recipe, detail.to_string()));
        }
    }

    /// Edits from a space too wide to combine freely.
    fn long_shots(&mut self, add: impl FnOnce(&mut Self)) {
        if self.wants_long_shots {
            self.wants_long_shots = false;
            add(self);
            self.wants_long_shots = true;
        }
    }
}

/// A mistake as it was made.
#[derive(Clone)]
pub struct AppliedMistake {
    pub cause: &'static Cause,
    pub detail: String,
}

pub struct Variant<R: Recipe> {
    recipe: R,
    pub piece: Rc<R::Piece>,
    pub mistakes: Vec<AppliedMistake>,
}

/// A part's distinct pieces, by how many mistakes they take. The first is the correct one.
pub struct Variants<R: Recipe> {
    pub all: Vec<Variant<R>>,
    /// Where each level ends in `all`.
    ends: Vec<usize>,
    seen: HashSet<Rc<R::Piece>>,
    /// Whether single mistakes had to be left untried.
    pub was_cut: bool,
}

/// A level stops growing at this many renderings, or at this many bytes of them.
const MAX_RENDERINGS: usize = 8_000;
const MAX_BYTES: usize = 48 << 20;
/// Three mistakes in one part are tried only where the pairs are this few.
const SMALL_SPACE: usize = 300;

impl<R: Recipe> Variants<R> {
    pub fn new(signed: &SignedRequest) -> Self {
        let recipe = R::correct(signed);
        let piece = Rc::new(recipe.render(signed));
        let seen = HashSet::from([piece.clone()]);
        Self { all: vec![Variant { recipe, piece, mistakes: Vec::new() }], ends: vec![1], seen, was_cut: false }
    }

    pub fn correct(&self) -> &R::Piece {
        &self.all[0].piece
    }

    /// Builds every level up to `level`.
    pub fn grow(&mut self, signed: &SignedRequest, level: usize) {
        while self.ends.len() <= level {
            let next = self.ends.len();
            let mut allowance = MAX_RENDERINGS.min(MAX_BYTES / R::cost(signed).max(1)).max(48);
            let long_shots = (next == 2).then_some((0, true));
            let frontier =
                Some(self.level(next - 1)).filter(|frontier| next < 3 || frontier.len() <= SMALL_SPACE).unwrap_or(0..0);
            let is_whole = long_shots
                .into_iter()
                .chain(frontier.map(|base| (base, false)))
                .all(|(base, wants_long_shots)| self.extend(signed, base, wants_long_shots, &mut allowance));
            self.was_cut |= !is_whole && next == 1;
            self.ends.push(self.all.len());
        }
    }

    /// Adds what one more mistake makes of a variant. Returns false when the allowance runs out.
    fn extend(&mut self, signed: &SignedRequest, base: usize, wants_long_shots: bool, allowance: &mut usize) -> bool {
        let (recipe, earlier) = (self.all[base].recipe.clone(), self.all[base].mistakes.clone());
        for mistake in
            catalogue::<R>().filter(|mistake| earlier.iter().all(|applied| applied.cause.id != mistake.cause.id))
        {
            let mut edits = Edits { base: &recipe, wants_long_shots, made: Vec::new() };
            (mistake.make)(signed, &mut edits);
            for (recipe, detail) in edits.made {
                let Some(left) = allowance.checked_sub(1) else { return false };
                *allowance = left;
                let piece = Rc::new(recipe.render(signed));
                if self.seen.insert(piece.clone()) {
                    let mistakes =
                        earlier.iter().cloned().chain([AppliedMistake { cause: &mistake.cause, detail }]).collect();
                    self.all.push(Variant { recipe, piece, mistakes });
                }
            }
        }
        true
    }

    /// The positions of the variants that take this many mistakes.
    pub fn level(&self, level: usize) -> Range<usize> {
        let end = |level: usize| self.ends.get(level).copied().unwrap_or(self.all.len());
        level.checked_sub(1).map_or(0, end)..end(level)
    }

    /// The fewest mistakes that make a piece that `fits`.
    pub fn explain(&mut self, signed: &SignedRequest, fits: impl Fn(&R::Piece) -> bool) -> Option<Vec<AppliedMistake>> {
        (1..=2).find_map(|level| {
            self.grow(signed, level);
            self.all[self.level(level)]
                .iter()
                .find(|variant| fits(&variant.piece))
                .map(|variant| variant.mistakes.clone())
        })
    }
}

fn catalogue<R: Recipe>() -> impl Iterator<Item = &'static Mistake<R>> {
    R::MISTAKES.iter().copied().flatten()
}

/// Every cause that the search can prove.
#[cfg(test)]
pub fn causes() -> Vec<&'static Cause> {
    fn of<R: Recipe>() -> Vec<&'static Cause> {
        catalogue::<R>().map(|mistake| &mistake.cause).collect()
    }
    let parts = [
        of::<method::Method>(),
        of::<path::Path>(),
        of::<query::Query>(),
        of::<headers::Headers>(),
        of::<payload::Payload>(),
        of::<layout::Layout>(),
        of::<time::Stamp>(),
        of::<scope::ScopeLine>(),
        of::<key::Key>(),
        signature::CAUSES.iter().collect(),
    ];
    parts.concat()
}
