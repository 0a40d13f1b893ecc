//! The query: its order, its spelling, and which parameters it holds.

mod content;
mod order;
mod spelling;

use super::families::transit;
use super::places::{Holds, Places};
use super::{Edits, Mistake, Rule, SignerPart};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::query::{Empty, QueryRecipe, Repeats};
use crate::recipe::{Input, written};
use crate::request::query::{self, Param};
use crate::scheme::names;
use crate::text::bytes::BString;
use crate::text::printable;

/// Positions count among the covered parameters.
#[derive(Clone)]
pub struct Query {
    recipe: QueryRecipe,
    /// Sorted.
    left_out: Vec<usize>,
    replaced: Option<(usize, String)>,
    /// Each parameter's rank, where they were typed in another order than the request shows.
    ranks: Option<Vec<usize>>,
    /// The positions, among all that are sent, of parameters that are signed and should not be.
    added: Vec<usize>,
    /// Pairs that are signed and not sent.
    unsent: Vec<BString>,
    /// The request's own parameters as the signer parsed them, where that is not as they are sent.
    misread: Option<BString>,
    /// The whole text, once a family has edited it.
    edited: Option<BString>,
}

impl SignerPart for Query {
    type Piece = BString;
    const PART: Part = Part::Query;
    const MISTAKES: &[&[Mistake<Self>]] = &[order::MISTAKES, spelling::MISTAKES, content::MISTAKES];
    const FAMILIES: &[Rule<Self>] = &[transit::added_parameters];

    fn correct(signed: &SignedRequest) -> Self {
        Self {
            recipe: signed.rules().query,
            left_out: Vec::new(),
            replaced: None,
            ranks: None,
            added: Vec::new(),
            unsent: Vec::new(),
            misread: None,
            edited: None,
        }
    }

    fn render(&self, signed: &SignedRequest) -> BString {
        if let Some(text) = &self.edited {
            return text.clone();
        }
        let params = self.params(signed);
        written(|text| self.recipe.write(&params, text))
    }

    fn places(&self, signed: &SignedRequest, piece: &BString, places: &mut Places) {
        let (separator, sign) = self.recipe.form.separators();
        let query = places.text(piece).listed_by(separator);
        let pairs = places.pairs(&query, sign);
        places.add(Holds::Query, "the query", [query]);
        for [name, value] in places.first_few(&pairs) {
            let name = format!("the value of the parameter `{}`", printable::line(places.bytes(name)));
            places.add(Holds::Parameters, name, [value.clone()]);
        }
        places.add(Holds::Parameters, "each parameter's value", pairs.iter().map(|[_, value]| value.clone()));
        places.add(Holds::Parameters, "each parameter's name", pairs.iter().map(|[name, _]| name.clone()));
        places.add(Holds::Parameters, "each parameter", pairs.concat());
        if self.edited.is_none() {
            let unparsed = places.text(&self.unparsed(signed));
            places.add(Holds::UnparsedQuery, "the URL's query", [unparsed]);
        }
    }

    fn set_texts(&mut self, piece: &BString, mut texts: Vec<BString>) {
        match texts.remove(0) {
            edited if edited != *piece => self.edited = Some(edited),
            _ => self.misread = texts.pop(),
        }
    }

    fn takes_family_edits(&self) -> bool {
        // An edit could bring back what was dropped, and two mistakes would be told for none.
        let drops_some =
            matches!(self.recipe.repeats, Repeats::First | Repeats::Last) || self.recipe.empty == Empty::Dropped;
        self.left_out.is_empty() && self.unsent.is_empty() && !drops_some
    }

    fn cost(signed: &SignedRequest) -> usize {
        signed.covered.params.iter().map(|(param, _)| 4 * param.wire.len() + 200).sum()
    }
}

impl Query {
    /// What the recipe is given.
    fn params<'a>(&'a self, signed: &'a SignedRequest) -> Vec<(Param<'a>, Input)> {
        let mut params = signed.covered.params.clone();
        if let Some((index, value)) = &self.replaced {
            params[*index].0.value = Some(value.as_bytes());
        }
        let mut kept: Vec<_> = (0..params.len()).filter(|index| self.left_out.binary_search(index).is_err()).collect();
        if let Some(ranks) = &self.ranks {
            kept.sort_by_key(|&index| ranks[index]);
        }
        let mut params: Vec<_> = kept.into_iter().map(|index| params[index]).collect();
        if !self.added.is_empty() {
            let sent = signed.request.params().enumerate();
            params
                .extend(sent.filter(|(index, _)| self.added.contains(index)).map(|(_, param)| (param, Input::Scheme)));
        }
        let pairs = |text: &'a BString| query::params(text).map(|param| (param, Input::Scheme));
        params.extend(self.unsent.iter().flat_map(pairs));
        if let Some(own) = &self.misread {
            params.retain(|(param, _)| is_signing_parameter(param));
            params.splice(0..0, pairs(own));
        }
        params
    }

    /// The query that the signer parses, before it adds its own parameters.
    fn unparsed(&self, signed: &SignedRequest) -> BString {
        let own = self.params(signed).into_iter().filter(|(param, _)| !is_signing_parameter(param));
        bstr::join("&", own.map(|(param, _)| param.wire)).into()
    }

    fn leave_out(&mut self, indices: impl IntoIterator<Item = usize>) {
        self.left_out.extend(indices);
        self.left_out.sort_unstable();
    }
}

fn is_signing_parameter(param: &Param) -> bool {
    param.is_any(names::signing_parameters())
}

/// The positions of the request's own parameters, which are not there for the signing.
pub(super) fn own_parameters(params: &[Param]) -> Vec<usize> {
    (0..params.len()).filter(|&index| !is_signing_parameter(&params[index])).collect()
}

/// Leaves these parameters out, and names the first few.
pub(super) fn without(edits: &mut Edits<Query>, params: &[Param], indices: &[usize]) {
    const NAMED: usize = 6;
    let name = |&index: &usize| format!("`{}`", printable::line(params[index].name));
    let names = indices.iter().take(NAMED).map(name).collect::<Vec<_>>().join(", ");
    let detail = match indices.len() {
        1 => format!("the parameter {names}"),
        ..=NAMED => format!("the parameters {names}"),
        count => format!("the parameters {names} and {} more", count - NAMED),
    };
    edits.add_as(detail, |query| query.leave_out(indices.iter().copied()));
}
