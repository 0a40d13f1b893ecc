//! Another order in a list, or an item more or less.

use std::cmp::Reverse;

use super::super::Odds::*;
use super::super::places::{Holds, Site};
use crate::diagnose::cause::causes;
use crate::diagnose::signed_request::SignedRequest;
use crate::text::bytes::ByteSlice;
use crate::text::printable;

causes! {
    SORTED = "list-sorted-otherwise",
        "The client sorted {place} {}.",
        "Sort by name as the server does.{AWS: That is byte by byte: `Z` before `a`, `10` before `2`, `-` before any letter.}",
        is_separate_story: true;
    REARRANGED = "list-rearranged",
        "The client arranged {place} wrongly: {}.",
        "Write each item once, in the same order as the server. A hash map keeps no order.";
}

/// Every order of this many items is tried.
const MAX_PERMUTED: usize = 6;
/// Of this many, each is moved, swapped, doubled and left out.
const MAX_MOVED: usize = 16;

/// The positions of the items in a new list, and in words how it came about.
pub type Arrangement = (Vec<usize>, String);

/// The lists that one slip makes of items with these names.
pub fn one_slip(names: &[String]) -> Vec<Arrangement> {
    let count = names.len();
    let arranged = |change: &dyn Fn(&mut Vec<usize>), how: String| {
        let mut order = Vec::from_iter(0..count);
        change(&mut order);
        (order, how)
    };
    let pairs = || (0..count).flat_map(|first| (first + 1..count).map(move |second| (first, second)));
    let mut all = Vec::new();
    for (a, b) in pairs() {
        all.push(arranged(&|order| order.swap(a, b), format!("{} and {} are swapped", names[a], names[b])));
    }
    for (a, b) in pairs().filter(|(a, b)| b - a > 1) {
        all.push(arranged(&|order| order[a..=b].rotate_left(1), format!("{} comes after {}", names[a], names[b])));
        all.push(arranged(&|order| order[a..=b].rotate_right(1), format!("{} comes before {}", names[b], names[a])));
    }
    for (index, name) in names.iter().enumerate() {
        all.push(arranged(&|order| _ = order.remove(index), format!("{name} is missing")));
        all.push(arranged(&|order| order.insert(index, index), format!("{name} appears twice")));
    }
    all
}

/// Every order of so many items.
pub fn permutations(count: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..(1..=count).product()).map(move |mut number: usize| {
        let mut free = Vec::from_iter(0..count);
        let take = |choices| {
            let item = free.remove(number % choices);
            number /= choices;
            item
        };
        (1..=count).rev().map(take).collect()
    })
}

/// Runs of digits count as numbers.
fn natural(name: &[u8]) -> Vec<(usize, &[u8])> {
    let runs = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run)).collect()
}

/// As JavaScript's localeCompare: punctuation, digits, and then letters whatever their case.
fn collated(name: &[u8]) -> Vec<(usize, u8)> {
    let punctuation = b"_-,;:!?.'\"()[]{}@*/\\&#%+<=>|~$";
    name.iter().map(|&byte| (punctuation.find_byte(byte).unwrap_or(usize::MAX), byte.to_ascii_lowercase())).collect()
}

/// As sort and .NET do under most locales.
fn letters_only(name: &[u8]) -> Vec<u8> {
    name.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
}

fn sorted_by<K: Ord>(count: usize, key: impl Fn(usize) -> K) -> Vec<usize> {
    let mut order = Vec::from_iter(0..count);
    order.sort_by_cached_key(|&index| key(index));
    order
}

pub fn edit(_: &SignedRequest, site: &mut Site) {
    let Some(separator) = site.separator().filter(|_| !site.wants(Rare) && !site.text().is_empty()) else { return };
    let items: Vec<_> = site.text().split_str(separator).collect();
    let count = items.len();
    let split = |index: usize| items[index].split_at(items[index].find_byteset("=:").unwrap_or(items[index].len()));
    let name = |index| split(index).0;
    let is_sorted_list =
        matches!(site.holds(), Holds::Query | Holds::HeaderLines | Holds::SignedNames | Holds::Headers);
    let wants_all = site.wants(VeryRare);
    let mut arrange = |entry, how: &str, order: Vec<usize>| {
        site.edit_list(entry, how, |items, separator| {
            bstr::join(separator, order.iter().filter_map(|&index| items.get(index)))
        })
    };

    // These differ from the right order so seldom that they can be combined freely.
    if is_sorted_list && count > 1 {
        arrange(
            (&SORTED, Common),
            "with each run of digits as a number",
            sorted_by(count, |index| natural(name(index))),
        );
        arrange((&SORTED, Common), "by a locale's rules", sorted_by(count, |index| collated(name(index))));
        arrange(
            (&SORTED, Common),
            "without regard to punctuation",
            sorted_by(count, |index| letters_only(name(index))),
        );
    }
    if !wants_all {
        return;
    }
    if count <= MAX_MOVED {
        let names: Vec<_> = (0..count).map(|index| format!("`{}`", printable::line(name(index)))).collect();
        for (order, how) in one_slip(&names) {
            arrange((&REARRANGED, VeryRare), &how, order);
        }
    }
    arrange((&REARRANGED, VeryRare), "every item appears twice", (0..count).chain(0..count).collect());
    if is_sorted_list {
        arrange((&SORTED, VeryRare), "backwards", sorted_by(count, Reverse));
        arrange((&SORTED, VeryRare), "by value", sorted_by(count, |index| split(index).1));
        arrange((&SORTED, VeryRare), "by length", sorted_by(count, |index| name(index).len()));
    }
    if is_sorted_list && count <= MAX_PERMUTED {
        for order in permutations(count) {
            arrange((&REARRANGED, VeryRare), "the items are not in sorted order", order);
        }
    }
}
