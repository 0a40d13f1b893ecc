//! Two signed texts side by side: aligned by part, with the bytes that differ.

use std::ops::Range;

use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::recipe::Label;
use crate::sign::outline::{Line, Outline};
use crate::text::bytes::{BString, join};

pub struct Row {
    pub label: Label,
    /// `None` on the side that lacks the line.
    pub cells: [Option<Cell>; 2],
}

pub struct Cell {
    pub text: BString,
    /// An empty range marks where the other side has more.
    pub marks: Vec<Range<usize>>,
}

impl Row {
    pub fn differs(&self) -> bool {
        !matches!(&self.cells, [Some(left), Some(right)] if left.text == right.text)
    }
}

/// Beyond this many items a diff would take too long, and the middle counts as one difference.
const MAX_ITEMS: usize = 400;

pub fn rows(left: &[u8], right: &[u8]) -> Vec<Row> {
    let outlines = [Outline::of(left), Outline::of(right)];
    let shows_separators = outlines[0].separator != outlines[1].separator;
    let shows_ending = outlines[0].final_line_end != outlines[1].final_line_end;
    let cell = |side: usize, index: usize| {
        let (outline, line) = (&outlines[side], &outlines[side].lines[index]);
        let is_last = index + 1 == outline.lines.len();
        let shows_end = if is_last { shows_ending && outline.final_line_end } else { shows_separators };
        Cell { text: join!(line.text, if shows_end { outline.separator } else { "" }), marks: Vec::new() }
    };
    let key = |line: &Line| (line.label, line.header().map(|(name, _)| name));
    let [left_keys, right_keys] = outlines.each_ref().map(|outline| outline.lines.iter().map(key).collect::<Vec<_>>());

    let mut rows = Vec::new();
    for (tag, old, new) in changes(&left_keys, &right_keys) {
        let indices: Vec<_> = match tag {
            DiffTag::Equal => old.zip(new).map(|(old, new)| [Some(old), Some(new)]).collect(),
            _ => old.map(|old| [Some(old), None]).chain(new.map(|new| [None, Some(new)])).collect(),
        };
        for [old, new] in indices {
            let label = old.map_or_else(|| right_keys[new.unwrap_or_default()].0, |old| left_keys[old].0);
            let mut cells = [old.map(|old| cell(0, old)), new.map(|new| cell(1, new))];
            match &mut cells {
                [Some(left), Some(right)] => [left.marks, right.marks] = marks(&left.text, &right.text),
                cells => cells.iter_mut().flatten().for_each(|cell| cell.marks.push(0..cell.text.len())),
            }
            rows.push(Row { label, cells });
        }
    }
    rows
}

/// The differing bytes of two lines.
pub fn marks(left: &[u8], right: &[u8]) -> [Vec<Range<usize>>; 2] {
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

fn changes<T: Ord + std::hash::Hash>(old: &[T], new: &[T]) -> Vec<(DiffTag, Range<usize>, Range<usize>)> {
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
    fn only_the_differing_bytes_are_marked() {
        assert_eq!(marks(b"/a%20b/c%20d", b"/a%2520b/c%2520d"), [[4..4, 10..10], [4..6, 12..14]]);
    }
}
