//! The order of the parameters.

use std::collections::HashSet;

use super::{Query, is_signing_parameter, own_parameters};
use crate::diagnose::mistakes::families::orders;
use crate::diagnose::mistakes::{Edits, Mistake, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::carrier::{Parameters, Role};
use crate::recipe::query::{Coding, Order};
use crate::request::query::Param;
use crate::scheme::names;

/// The headline needs no detail for the usual case.
const AS_TYPED: &str = "";

/// With no request to give the order, tries every order of a few parameters.
fn every_order(signed: &SignedRequest, edits: &mut Edits<Query>) {
    if signed.rules().query.is_verbatim() {
        return;
    }
    let params = signed.params();
    let own = own_parameters(&params);
    let customary = |param: &Param| names::signing_parameters().iter().position(|name| param.is(name));
    if own.len() > 6 {
        // A captured request shows the order that it was typed in.
        if signed.is_rebuilt() {
            edits.skip();
        }
        return;
    }
    let how = if signed.is_rebuilt() { AS_TYPED } else { ", and signed them in a different order than the URL has" };
    for order in orders::permutations(own.len()) {
        let mut own_ranks = vec![0; params.len()];
        for (&index, rank) in own.iter().zip(order) {
            own_ranks[index] = rank;
        }
        // The signing parameters go after the request's own or before them, in their customary order.
        for (own_start, signing_start) in
            [(0, 100), (100, 0)].into_iter().take(if own.len() == params.len() { 1 } else { 2 })
        {
            let ranks = params
                .iter()
                .zip(&own_ranks)
                .map(|(param, rank)| customary(param).map_or(own_start + rank, |rank| signing_start + rank));
            edits.add_as(how, |query| {
                query.recipe.order = Order::AsSent;
                query.ranks = Some(ranks.collect());
            });
        }
    }
}

pub(super) const MISTAKES: &[Mistake<Query>] = &[
    mistake::<Query>(
        "query-tidied",
        Part::Query,
        "The client sorted or re-encoded the query before signing.",
        "{query rule}",
        |signed, edits| {
            if signed.rules().query.is_verbatim() {
                for (order, coding) in
                    [(Order::Encoded, Coding::AsSent), (Order::Encoded, Coding::Once), (Order::AsSent, Coding::Once)]
                {
                    edits.add(|query| (query.recipe.order, query.recipe.coding) = (order, coding));
                }
            }
        },
    )
    .weighing(14),
    // It comes first, since "sort by name" is no help where the names are in order.
    mistake::<Query>(
        "query-repeats-unsorted",
        Part::Query,
        "The client didn't sort the values of a repeated parameter.",
        "{query order}",
        |signed, edits| {
            let mut names = HashSet::new();
            let has_repeats = !signed.params().iter().all(|param| names.insert(param.name));
            if has_repeats && !signed.rules().query.is_verbatim() {
                edits.add(|query| query.recipe.order = Order::NameOnly);
                // A rebuilt request has them sorted already.
                edits.add(|query| {
                    query.recipe.order = if signed.is_rebuilt() { Order::RepeatsReversed } else { Order::NameOnly }
                });
            }
        },
    )
    .weighing(15),
    mistake::<Query>(
        "query-unsorted",
        Part::Query,
        "The client didn't sort the query parameters{}.",
        "{query order} The URL itself can keep its order.",
        |signed, edits| {
            edits.add_as(AS_TYPED, |query| query.recipe.order = Order::AsSent);
            if signed.is_rebuilt() && signed.params().len() <= 3 {
                every_order(signed, edits);
            }
            edits.rarely(|edits| every_order(signed, edits));
        },
    )
    .weighing(17),
    mistake::<Query>(
        "query-sorted-after-encoding",
        Part::Query,
        "The client sorted the parameters after encoding them.",
        "Sort first, then encode, as this scheme requires.",
        |signed, edits| {
            if signed.rules().query.order == Order::Decoded {
                edits.add(|query| query.recipe.order = Order::Encoded)
            }
        },
    )
    .separate_story(),
    mistake::<Query>(
        "query-sorted-ignoring-case",
        Part::Query,
        "The client ignored letter case when it sorted the parameters.",
        "Compare bytes{AWS:, so that Z comes before a}, and don't use a locale's order. {query order}",
        |_, edits| {
            [Order::LowerCased, Order::UpperCased]
                .into_iter()
                .for_each(|order| edits.add(|query| query.recipe.order = order))
        },
    )
    .weighing(13)
    .separate_story(),
    mistake::<Query>(
        "query-sorted-as-text",
        Part::Query,
        "The client sorted the parameters as whole name=value strings.",
        "Compare the names alone: `id` comes before `id-type`, although `-` sorts before `=`. {query order}",
        |_, edits| edits.add(|query| query.recipe.order = Order::AsText),
    )
    .separate_story(),
    mistake::<Query>(
        "query-sorted-before-encoding",
        Part::Query,
        "The client sorted the parameters before encoding them.",
        "Encode first, then sort.",
        |signed, edits| {
            if signed.rules().query.order == Order::Encoded {
                edits.add(|query| query.recipe.order = Order::Decoded)
            }
        },
    )
    .separate_story(),
    mistake::<Query>(
        "query-sorted-apart",
        Part::Query,
        "The client sorted the request's own parameters apart from the authentication parameters.",
        "Put them all in one list before sorting it. {query order}",
        |signed, edits| {
            let params = signed.params();
            let is_in_query = |carrier: &Parameters| carrier.role == Role::InQuery;
            if !signed.authorization.carrier.parameters().is_some_and(is_in_query) {
                return;
            }
            for own_come_last in [false, true] {
                let mut order = Vec::from_iter(0..params.len());
                order.sort_by_key(|&index| {
                    let param = &params[index];
                    (is_signing_parameter(param) != own_come_last, param.name, param.value)
                });
                let mut ranks = vec![0; params.len()];
                order.into_iter().enumerate().for_each(|(rank, index)| ranks[index] = rank);
                edits.add(|query| (query.recipe.order, query.ranks) = (Order::AsSent, Some(ranks)));
            }
        },
    )
    .separate_story(),
];
