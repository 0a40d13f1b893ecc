//! Fits one line of exact bytes into a width. A hash is cut in its middle, and never wrapped.

use std::ops::Range;

use crate::text::bytes::pattern;
use crate::text::printable::{self, Glyph};

/// How many digits a cut hash keeps at each end: enough to tell two apart.
const HASH_END: usize = 8;
/// A longer run of hex digits is a public key or an ECDSA signature, which may wrap.
const LONGEST_HASH: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Fit {
    Wrapped,
    OneRow,
}

/// `focus` is a byte to keep in sight.
pub fn rows(line: &[u8], width: usize, fit: Fit, focus: Option<usize>) -> Vec<Vec<Glyph<'_>>> {
    let mut glyphs = printable::rows(line, usize::MAX).concat();
    if width_of(&glyphs) <= width {
        return vec![glyphs];
    }
    let drawn = &line[..glyphs.last().map_or(0, |glyph| glyph.bytes.start + 1)];
    let mut hashes = Vec::from_iter(pattern!("[0-9a-fA-F]{32,}").find_iter(drawn).map(|found| found.range()));
    if fit == Fit::OneRow {
        glyphs = without_middles(glyphs, &hashes, HASH_END);
        return vec![cut(glyphs, width, focus)];
    }
    hashes.retain(|hash| hash.len() <= LONGEST_HASH);
    let too_wide = Vec::from_iter(hashes.iter().filter(|hash| hash.len() > width).cloned());
    glyphs = without_middles(glyphs, &too_wide, (width - 1) / 2);
    let (mut rows, mut rest) = (Vec::new(), &glyphs[..]);
    while !rest.is_empty() {
        let (row, after) = rest.split_at(row_length(rest, width, &hashes));
        rows.push(row.to_vec());
        rest = after;
    }
    rows
}

/// The width that the line needs if it is to break only at its commas.
pub fn widest_piece(line: &[u8]) -> usize {
    line.split_inclusive(|&byte| byte == b',').map(|piece| piece.len() + 1).max().unwrap_or(0)
}

fn width_of(glyphs: &[Glyph]) -> usize {
    glyphs.iter().map(Glyph::width).sum()
}

/// How many of these fit in the width.
fn count_within<'a>(glyphs: impl Iterator<Item = &'a Glyph<'a>>, width: usize) -> usize {
    let mut used = 0;
    let fits = |glyph: &&Glyph| {
        used += glyph.width();
        used <= width
    };
    glyphs.take_while(fits).count()
}

fn ellipsis(bytes: Range<usize>) -> Glyph<'static> {
    Glyph { bytes, text: "…".into() }
}

fn without_middles<'a>(glyphs: Vec<Glyph<'a>>, hashes: &[Range<usize>], end: usize) -> Vec<Glyph<'a>> {
    let mut middles = hashes.iter().map(|hash| hash.start + end..hash.end - end).peekable();
    let shown = |glyph: Glyph<'a>| {
        middles.next_if(|middle| middle.end <= glyph.bytes.start);
        match middles.peek() {
            Some(middle) if middle.start == glyph.bytes.start => Some(ellipsis(middle.clone())),
            Some(middle) if middle.contains(&glyph.bytes.start) => None,
            _ => Some(glyph),
        }
    };
    glyphs.into_iter().filter_map(shown).collect()
}

/// Keeps both ends, or else the part around `focus`.
fn cut(mut glyphs: Vec<Glyph>, width: usize, focus: Option<usize>) -> Vec<Glyph> {
    let hide = |glyphs: &mut Vec<Glyph>, hidden: Range<usize>| {
        let bytes = glyphs[hidden.start].bytes.start..glyphs[hidden.end - 1].bytes.end;
        glyphs.splice(hidden, [ellipsis(bytes)]);
    };
    let focus = focus.map_or(0, |byte| glyphs.partition_point(|glyph| glyph.bytes.end <= byte));
    if width_of(&glyphs) > width && width_of(&glyphs[..focus]) > width / 2 {
        let before = count_within(glyphs[..focus].iter().rev(), width / 4);
        let start = (focus - before).min(glyphs.len() - count_within(glyphs.iter().rev(), width - 1));
        hide(&mut glyphs, 0..start);
    }
    if width_of(&glyphs) > width {
        let end = glyphs.len() - count_within(glyphs.iter().rev(), width / 4);
        let start = count_within(glyphs.iter(), width - width / 4 - 1);
        hide(&mut glyphs, start..end);
    }
    glyphs
}

/// A row ends after a comma if it can, else after a word or a parameter, else wherever no hash is.
fn row_length(glyphs: &[Glyph], width: usize, hashes: &[Range<usize>]) -> usize {
    let most = count_within(glyphs.iter(), width).max(1);
    let Some(next) = glyphs.get(most) else { return most };
    let follows = |length: usize, marks: &[&str]| marks.contains(&&*glyphs[length - 1].text);
    let is_after_comma = |&length: &usize| match follows(length, &[" "]) {
        true => length > 1 && follows(length - 1, &[","]),
        false => follows(length, &[","]) && glyphs[length].text != " ",
    };
    let before_hash = || {
        let hash = hashes.iter().find(|hash| hash.contains(&next.bytes.start))?;
        Some(glyphs.partition_point(|glyph| glyph.bytes.start < hash.start)).filter(|&length| length > 0)
    };
    (1..=most)
        .rfind(is_after_comma)
        .or_else(|| (most / 4 + 1..=most).rfind(|&length| follows(length, &[" ", "&", ";"])))
        .or_else(before_hash)
        .unwrap_or(most)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::hash::EMPTY_SHA256;

    fn fitted(line: &str, width: usize, fit: Fit, focus: Option<usize>) -> Vec<String> {
        let text = |row: Vec<Glyph>| row.into_iter().map(|glyph| glyph.text).collect();
        rows(line.as_bytes(), width, fit, focus).into_iter().map(text).collect()
    }

    #[test]
    fn a_hash_is_moved_or_cut_but_never_wrapped() {
        let line = format!("x-amz-content-sha256:{EMPTY_SHA256}");
        assert_eq!(fitted(&line, 70, Fit::Wrapped, None), ["x-amz-content-sha256:", EMPTY_SHA256]);
        assert_eq!(fitted(&line, 70, Fit::OneRow, None), ["x-amz-content-sha256:e3b0c442…7852b855"]);
        assert_eq!(fitted(EMPTY_SHA256, 9, Fit::Wrapped, None), ["e3b0…b855"]);
    }

    #[test]
    fn a_list_breaks_at_its_commas() {
        assert_eq!(fitted("A: B c=1, d=2;3, e=4", 15, Fit::Wrapped, None), ["A: B c=1, ", "d=2;3, e=4"]);
    }

    #[test]
    fn a_cut_line_fits_and_shows_its_focus() {
        let line = format!("{}!{}", "日a\t".repeat(20), "b".repeat(60));
        for width in 8..150 {
            for focus in 0..=line.len() {
                let [row] = &rows(line.as_bytes(), width, Fit::OneRow, Some(focus))[..] else { panic!() };
                assert!(width_of(row) <= width);
            }
            assert!(fitted(&line, width, Fit::OneRow, line.find('!'))[0].contains('!'), "{width}");
        }
    }
}
