//! Two signed texts side by side: aligned by part, with what is moved, missing or changed.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::ops::Range;

use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::recipe::Label;
use crate::request::percent;
use crate::sign::outline::{Line, Outline};
use crate::text::bytes::{BString, ByteSlice, join};
use crate::text::printable;

pub struct Row {
    pub label: Label,
    /// `None` on the side that lacks the line here.
    pub cells: [Option<Cell>; 2],
    pub changes: Vec<Change>,
}

#[derive(Default)]
pub struct Cell {
    pub text: BString,
    /// The bytes that differ inside a changed item. An empty range marks where the other side has more.
    pub marks: Vec<Range<usize>>,
    /// The items that are moved, or that the other side lacks.
    pub wholes: Vec<Range<usize>>,
}

/// What became of one parameter, header or line.
#[derive(Clone)]
pub struct Change {
    /// Empty for a line that has no name of its own.
    name: BString,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Changed,
    Moved,
    /// By the index of the side that lacks it.
    MissingFrom(usize),
}

impl Row {
    /// Compares a line of each side. Parameters and listed names are compared as wholes.
    pub fn of(label: Label, texts: [Option<BString>; 2]) -> Self {
        let cells = texts.map(|text| text.map(|text| Cell { text, ..Cell::default() }));
        let mut row = Self { label, cells, changes: Vec::new() };
        let name = BString::from(row.header_name().unwrap_or_default());
        row.changes = match &mut row.cells {
            [Some(left), Some(right)] if left.text == right.text => Vec::new(),
            [Some(left), Some(right)] => compare_items(label, [left, right]).unwrap_or_else(|| {
                [left.marks, right.marks] = marks(&left.text, &right.text);
                vec![Change { name, kind: Kind::Changed }]
            }),
            cells => {
                cells.iter_mut().flatten().for_each(|cell| cell.wholes.push(0..cell.text.len()));
                vec![Change { name, kind: Kind::MissingFrom(usize::from(cells[0].is_some())) }]
            }
        };
        row
    }

    /// In lower case, if the line stands for a header.
    pub fn header_name(&self) -> Option<Vec<u8>> {
        let text = &self.cells.iter().flatten().next()?.text;
        Line { label: self.label, text }.header().map(|(name, _)| name)
    }

    pub fn differs(&self) -> bool {
        !self.changes.is_empty()
    }

    /// Whether this is the second place of a moved line, which is no difference of its own.
    pub fn ends_a_move(&self) -> bool {
        self.cells[0].is_none() && self.changes.iter().any(|change| change.kind == Kind::Moved)
    }

    /// Whether the marked bytes say all that there is to say.
    pub fn is_only_changed(&self) -> bool {
        self.changes.iter().all(|change| change.kind == Kind::Changed)
    }

    /// The same row after a change to its texts, such as masking. A line that differed still does.
    pub fn with_texts(&self, change: impl Fn(&[u8]) -> BString) -> Self {
        let row = Self::of(self.label, self.cells.each_ref().map(|cell| cell.as_ref().map(|cell| change(&cell.text))));
        let is_moved = self.cells.iter().any(Option::is_none) && self.changes[0].kind == Kind::Moved;
        match &row.changes[..] {
            [] if self.differs() => Self { changes: vec![Change { name: "".into(), kind: Kind::Changed }], ..row },
            [only] if is_moved => Self { changes: vec![Change { kind: Kind::Moved, ..only.clone() }], ..row },
            _ => row,
        }
    }

    /// Its first few changes in words, such as `prefix is moved`. `sides` are the two sides' names.
    pub fn summary(&self, sides: [&str; 2]) -> String {
        const MAX_CHANGES: usize = 4;
        let words = |change: &Change| {
            let state = match change.kind {
                Kind::Changed => "changed".into(),
                Kind::Moved => "moved".into(),
                Kind::MissingFrom(side) => format!("missing from {}", sides[side]),
            };
            if change.name.is_empty() {
                state
            } else {
                format!("{} is {state}", printable::around(&change.name, 0, 40))
            }
        };
        let mut all: Vec<_> = self.changes.iter().take(MAX_CHANGES).map(words).collect();
        if self.changes.len() > MAX_CHANGES {
            all.push(format!("and {} more", self.changes.len() - MAX_CHANGES));
        }
        all.join(", ")
    }
}

/// Beyond this many items a diff would take too long, and the middle counts as one difference.
const MAX_ITEMS: usize = 400;

pub fn rows(left: &[u8], right: &[u8]) -> Vec<Row> {
    let outlines = [Outline::of(left), Outline::of(right)];
    let shows_separators = outlines[0].separator != outlines[1].separator;
    let shows_ending = outlines[0].final_line_end != outlines[1].final_line_end;
    let text = |side: usize, index: usize| {
        let (outline, line) = (&outlines[side], &outlines[side].lines[index]);
        let is_last = index + 1 == outline.lines.len();
        let shows_end = if is_last { shows_ending && outline.final_line_end } else { shows_separators };
        join!(line.text, if shows_end { outline.separator } else { "" })
    };
    let name = |line: &Line| match line.label {
        Label::Parameter => line.text.split_str(":").next().map(Vec::from),
        _ => line.header().map(|(name, _)| name),
    };
    let key = |line: &Line| (line.label, name(line));
    let [left_keys, right_keys] = outlines.each_ref().map(|outline| outline.lines.iter().map(key).collect::<Vec<_>>());

    let mut rows = Vec::new();
    // The rows that only one side has, with their keys.
    let mut lone: [Vec<_>; 2] = Default::default();
    for (tag, old, new) in changes(&left_keys, &right_keys) {
        if tag == DiffTag::Equal {
            rows.extend(
                old.zip(new).map(|(old, new)| Row::of(left_keys[old].0, [Some(text(0, old)), Some(text(1, new))])),
            );
            continue;
        }
        for index in old {
            lone[0].push((rows.len(), &left_keys[index]));
            rows.push(Row::of(left_keys[index].0, [Some(text(0, index)), None]));
        }
        for index in new {
            lone[1].push((rows.len(), &right_keys[index]));
            rows.push(Row::of(right_keys[index].0, [None, Some(text(1, index))]));
        }
    }
    for (from, to) in twins(lone[0].iter().copied(), lone[1].iter().copied()) {
        let Ok([from, to]) = rows.get_disjoint_mut([from, to]) else { continue };
        (from.changes[0].kind, to.changes[0].kind) = (Kind::Moved, Kind::Moved);
        if let (Some(left), Some(right)) = (&mut from.cells[0], &mut to.cells[1])
            && left.text != right.text
        {
            [left.marks, right.marks] = marks(&left.text, &right.text);
            from.changes.push(Change { kind: Kind::Changed, ..from.changes[0].clone() });
        }
    }
    rows
}

/// Pairs each left index with the first free right one that has its key.
fn twins<K: Eq + Hash>(
    left: impl Iterator<Item = (usize, K)>,
    right: impl Iterator<Item = (usize, K)>,
) -> Vec<(usize, usize)> {
    let mut free: HashMap<K, VecDeque<usize>> = HashMap::new();
    for (index, key) in right {
        free.entry(key).or_default().push_back(index);
    }
    left.filter_map(|(index, key)| Some((index, free.get_mut(&key)?.pop_front()?))).collect()
}

/// A parameter or a listed name, and where it stands in its line.
struct Item<'a> {
    text: &'a [u8],
    range: Range<usize>,
}

impl Item<'_> {
    fn name(&self) -> &[u8] {
        self.text.split_once_str("=").map_or(self.text, |(name, _)| name)
    }
}

fn items<'a>(line: &'a [u8], separators: &[u8]) -> Vec<Item<'a>> {
    let mut start = 0;
    let item = |text: &'a [u8]| {
        let range = start..start + text.len();
        start = range.end + 1;
        Item { text, range }
    };
    if line.is_empty() { Vec::new() } else { line.split(|byte| separators.contains(byte)).map(item).collect() }
}

/// Marks two lines that are lists. `None` if they are not, or if their items don't account for the difference.
fn compare_items(label: Label, cells: [&mut Cell; 2]) -> Option<Vec<Change>> {
    let separators: &[u8] = match label {
        Label::Query | Label::HeaderPairs => b"&",
        Label::Resource => b"?&",
        Label::Names => b";",
        _ => return None,
    };
    let [left, right] = [0, 1].map(|side| items(&cells[side].text, separators));
    // Equal items pair first, so that a repeated name doesn't make two changes of one move.
    let mut pairs =
        twins(left.iter().map(|item| item.text).enumerate(), right.iter().map(|item| item.text).enumerate());
    let unpaired = |pairs: &[(usize, usize)]| {
        let mut is_paired = [vec![false; left.len()], vec![false; right.len()]];
        pairs.iter().for_each(|&(old, new)| (is_paired[0][old], is_paired[1][new]) = (true, true));
        is_paired.map(|side| (0..side.len()).filter(|&index| !side[index]).collect::<Vec<_>>())
    };
    let named = |items: &[Item], index: usize| (index, percent::decode_form(items[index].name()).to_ascii_lowercase());
    let [old, new] = unpaired(&pairs);
    pairs.extend(twins(old.iter().map(|&index| named(&left, index)), new.iter().map(|&index| named(&right, index))));
    if pairs.is_empty() && !left.is_empty() && !right.is_empty() {
        return None;
    }
    pairs.sort_unstable();

    let (mut found, mut bytes, mut wholes) = (Vec::new(), [Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    let order: Vec<_> = pairs.iter().map(|&(_, new)| new).collect();
    let mut sorted = order.clone();
    sorted.sort_unstable();
    for (tag, range, _) in changes(&order, &sorted) {
        for items in pairs[range].iter().map(|&(old, new)| [&left[old], &right[new]]) {
            let name = || BString::from(items[0].name());
            if tag != DiffTag::Equal {
                found.push(Change { name: name(), kind: Kind::Moved });
                (0..2).for_each(|side| wholes[side].push(items[side].range.clone()));
            }
            if items[0].text != items[1].text {
                found.push(Change { name: name(), kind: Kind::Changed });
                narrow(
                    [&cells[0].text, &cells[1].text],
                    items.map(|item| item.range.clone()),
                    &[is_one_word],
                    &mut bytes,
                );
            }
        }
    }
    for (side, lone) in unpaired(&pairs).into_iter().enumerate() {
        for item in lone.into_iter().map(|index| &[&left, &right][side][index]) {
            // A stray separator shows only as bytes.
            if item.text.is_empty() {
                return None;
            }
            found.push(Change { name: item.name().into(), kind: Kind::MissingFrom(1 - side) });
            wholes[side].push(item.range.clone());
        }
    }
    for ((cell, bytes), wholes) in cells.into_iter().zip(bytes).zip(wholes) {
        (cell.marks, cell.wholes) = (bytes, wholes);
    }
    (!found.is_empty()).then_some(found)
}

/// The differing bytes of two lines.
fn marks(left: &[u8], right: &[u8]) -> [Vec<Range<usize>>; 2] {
    let mut marks = [Vec::new(), Vec::new()];
    narrow([left, right], [0..left.len(), 0..right.len()], &[|a, b| a != b'&' && b != b'&', is_one_word], &mut marks);
    marks
}

fn is_one_word(a: u8, b: u8) -> bool {
    [a, b].iter().all(|byte| byte.is_ascii_alphanumeric() || !byte.is_ascii())
}

/// Compares ever smaller pieces: parameters, then words, then bytes. That reads better than bytes alone.
/// Each of `joins` says whether two neighbouring bytes belong to one piece.
fn narrow(
    texts: [&[u8]; 2],
    spans: [Range<usize>; 2],
    joins: &[fn(u8, u8) -> bool],
    marks: &mut [Vec<Range<usize>>; 2],
) {
    let [old, new] = [0, 1].map(|side| &texts[side][spans[side].clone()]);
    if old == new {
        return;
    }
    let Some((joined, finer)) = joins.split_first() else {
        let (start, end) = shared_ends(old, new);
        return marks.iter_mut().zip(spans).for_each(|(marks, span)| marks.push(span.start + start..span.end - end));
    };
    let pieces = [old, new].map(|text| text.chunk_by(|&a, &b| joined(a, b)).collect::<Vec<_>>());
    let mut ends = [spans[0].start, spans[1].start];
    for (_, old, new) in changes(&pieces[0], &pieces[1]) {
        let spans = [(0, old), (1, new)].map(|(side, range)| {
            let start = ends[side];
            ends[side] += pieces[side][range].iter().map(|piece| piece.len()).sum::<usize>();
            start..ends[side]
        });
        narrow(texts, spans, finer, marks);
    }
}

/// How many items two lists share at their start, and how many more at their end.
pub(super) fn shared_ends<T: PartialEq>(old: &[T], new: &[T]) -> (usize, usize) {
    let start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    (start, old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(|(a, b)| a == b).count())
}

fn changes<T: Ord + Hash>(old: &[T], new: &[T]) -> Vec<(DiffTag, Range<usize>, Range<usize>)> {
    let (start, end) = shared_ends(old, new);
    let (old_middle, new_middle) = (start..old.len() - end, start..new.len() - end);
    let mut changes = vec![(DiffTag::Equal, 0..start, 0..start)];
    if old_middle.len().max(new_middle.len()) > MAX_ITEMS {
        changes.push((DiffTag::Replace, old_middle.clone(), new_middle.clone()));
    } else {
        let shift = |range: Range<usize>| range.start + start..range.end + start;
        let found = capture_diff_slices(Algorithm::Myers, &old[old_middle.clone()], &new[new_middle.clone()]);
        changes.extend(
            found.iter().map(|change| change.as_tag_tuple()).map(|(tag, old, new)| (tag, shift(old), shift(new))),
        );
    }
    changes.push((DiffTag::Equal, old_middle.end..old.len(), new_middle.end..new.len()));
    changes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_header_does_not_shift_the_rest() {
        let rows = rows(
            b"GET\n/\n\nhost:h\nrange:1\nx-a:b\n\nhost;range;x-a\nX",
            b"GET\n/\n\nhost:h\nx-a:c\n\nhost;range;x-a\nX",
        );
        let differing: Vec<_> = rows
            .iter()
            .filter(|row| row.differs())
            .map(|row| row.cells.each_ref().map(|cell| cell.as_ref().map(|cell| cell.text.to_string())))
            .collect();
        assert_eq!(differing, [[Some("range:1".into()), None], [Some("x-a:b".into()), Some("x-a:c".into())]]);
    }

    #[test]
    fn parameters_and_headers_are_compared_as_wholes() {
        let summaries = |query: &str, headers: &str| {
            let text = |query, headers| format!("GET\n/\n{query}\n{headers}\n\nhost\nX");
            let rows = rows(text(query, headers).as_bytes(), text("a=1&b=x%20y&c=3", "host:h\nx-a:b").as_bytes());
            let differing = rows.iter().filter(|row| row.differs() && !row.ends_a_move());
            let marked = |row: &Row| row.cells.iter().flatten().map(|cell| cell.marks.len()).sum::<usize>();
            differing.map(|row| (row.summary(["client", "server"]), marked(row) > 0)).collect::<Vec<_>>()
        };
        assert_eq!(summaries("c=3&a=1&b=x%20y", "host:h\nx-a:b"), [("c is moved".into(), false)]);
        assert_eq!(summaries("a=1&c=3", "host:h\nx-a:b"), [("b is missing from client".into(), false)]);
        assert_eq!(summaries("a=1&b=x+y&c=3", "host:h\nx-a:b"), [("b is changed".into(), true)]);
        assert_eq!(summaries("a=1&b=x%20y&c=3&", "host:h\nx-a:b"), [("changed".into(), true)]);
        assert_eq!(summaries("a=1&b=x%20y&c=3", "host:h"), [("x-a is missing from client".into(), false)]);
        let [(moved, false)] = &summaries("a=1&b=x%20y&c=3", "x-a:b\nhost:h")[..] else { panic!() };
        assert!(moved.ends_with(" is moved"));
    }

    #[test]
    fn only_the_differing_bytes_are_marked() {
        assert_eq!(marks(b"/a%20b/c%20d", b"/a%2520b/c%2520d"), [[4..4, 10..10], [4..6, 12..14]]);
    }
}
