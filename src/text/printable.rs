//! Draws any bytes as harmless text: nothing is invisible, and nothing can steer a terminal.

use std::borrow::Cow;
use std::ops::Range;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::text::bytes::{ByteSlice, lossy};

/// One character, or one stray byte, as it is drawn.
#[derive(Clone)]
pub struct Glyph<'a> {
    pub bytes: Range<usize>,
    pub text: Cow<'a, str>,
}

impl Glyph<'_> {
    pub fn width(&self) -> usize {
        if self.text.len() == 1 { 1 } else { self.text.width() }
    }

    /// Whether a mark stands in for something that would not show.
    pub fn is_stand_in(&self) -> bool {
        matches!(self.text, Cow::Owned(_))
    }
}

/// The glyphs of one line. Spaces at its end are drawn as dots.
pub fn glyphs(line: &[u8]) -> impl Iterator<Item = Glyph<'_>> {
    let trailing = line.iter().rposition(|&byte| byte != b' ' && byte != b'\r').map_or(0, |last| last + 1);
    line.char_indices().map(move |(start, end, character)| {
        let text = match std::str::from_utf8(&line[start..end]) {
            Ok(" ") if start >= trailing => Cow::Owned("·".into()),
            Ok(text) => stand_in(character).map_or(Cow::Borrowed(text), Cow::Owned),
            Err(_) => Cow::Owned(line[start..end].escape_ascii().to_string()),
        };
        Glyph { bytes: start..end, text }
    })
}

pub fn shows(character: char) -> bool {
    stand_in(character).is_none()
}

fn stand_in(character: char) -> Option<String> {
    let code = u32::from(character);
    Some(match character {
        ' '..='~' => return None,
        '\t' => "⇥".into(),
        '\n' => "↵".into(),
        '\u{a0}' => "⍽".into(),
        '\0'..='\x1f' => char::from_u32(0x2400 + code)?.into(),
        _ if character.is_control() || character.is_whitespace() || character.width() == Some(0) => {
            format!("‹U+{code:04X}›")
        }
        _ => return None,
    })
}

/// Bytes as one line, with every oddity drawn.
pub fn line(bytes: impl AsRef<[u8]>) -> String {
    // Fast path: nothing needs a stand-in.
    if bytes.as_ref().iter().all(u8::is_ascii_graphic) {
        return lossy(bytes);
    }
    glyphs(bytes.as_ref()).map(|glyph| glyph.text).collect()
}

/// Running text: line ends and spaces stay as they are.
pub fn prose(text: &str) -> String {
    let draw = |character| match character {
        '\n' => "\n".into(),
        _ => stand_in(character).unwrap_or_else(|| character.into()),
    };
    text.chars().map(draw).collect()
}

/// A message with each long `quoted` value cut short. Mask it first: a cut could hide a credential from the redactor.
pub fn shortened(message: &str) -> String {
    const LONGEST_QUOTE: usize = 100;
    const LONGEST_PROSE: usize = 600;
    let pieces = message.split('`').zip([LONGEST_PROSE, LONGEST_QUOTE].into_iter().cycle());
    let pieces: Vec<_> = pieces.map(|(piece, longest)| start_of(piece, longest)).collect();
    start_of(&pieces.join("`"), 3 * LONGEST_PROSE)
}

fn start_of(text: &str, characters: usize) -> String {
    text.char_indices().nth(characters).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// A line's glyphs in rows of at most `width` columns. An empty line has one row.
pub fn rows(line: &[u8], width: usize) -> Vec<Vec<Glyph<'_>>> {
    // No one reads further, and drawing must stay quick.
    const LONGEST: usize = 16 << 10;
    let more = (line.len() > LONGEST).then(|| format!("… {} more bytes", line.len() - LONGEST));
    let more = more.map(|text| Glyph { bytes: LONGEST..line.len(), text: text.into() });
    let (mut rows, mut row, mut used) = (Vec::new(), Vec::new(), 0);
    for glyph in glyphs(&line[..line.len().min(LONGEST)]).chain(more) {
        if used + glyph.width() > width && !row.is_empty() {
            rows.push(std::mem::take(&mut row));
            used = 0;
        }
        used += glyph.width();
        row.push(glyph);
    }
    rows.push(row);
    rows
}

pub fn is_marked(glyph: &Glyph, marks: &[Range<usize>]) -> bool {
    marks.iter().any(|mark| mark.start < glyph.bytes.end && glyph.bytes.start < mark.end.max(mark.start + 1))
}

/// Carets under a row's marked glyphs, and one past the line's end if something is missing there.
pub fn carets(row: &[Glyph], marks: &[Range<usize>], line_length: usize) -> String {
    if marks.is_empty() {
        return String::new();
    }
    let mut carets: String =
        row.iter().map(|glyph| (if is_marked(glyph, marks) { "^" } else { " " }).repeat(glyph.width())).collect();
    let is_last_row = row.last().is_none_or(|glyph| glyph.bytes.end == line_length);
    carets.extend((is_last_row && marks.iter().any(|mark| mark.start == line_length)).then_some('^'));
    carets.trim_end().into()
}

/// As much of a line as fits, around the byte at `focus`.
pub fn around(line: &[u8], focus: usize, width: usize) -> String {
    let start = if line.len() <= width { 0 } else { focus.saturating_sub(width / 3).min(line.len() - width) };
    let start = (0..=start).rfind(|&at| line.get(at).is_none_or(|byte| byte & 0xc0 != 0x80)).unwrap_or(0);
    let rows = rows(&line[start..line.len().min(start + 4 * width + 4)], width);
    let shown: String = rows[0].iter().map(|glyph| &*glyph.text).collect();
    format!("{}{shown}{}", if start > 0 { "…" } else { "" }, if rows.len() > 1 { "…" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_stays_invisible() {
        assert_eq!(line("a b\t\u{a0}\x1b]52\x07 \r"), "a b⇥⍽␛]52␇·␍");
        assert_eq!(line("\u{202e}\u{9b}\u{200b}日"), "‹U+202E›‹U+009B›‹U+200B›日");
        assert_eq!(line(b"caf\xe9"), "caf\\xe9");
    }

    #[test]
    fn carets_stay_under_wide_characters() {
        let line = "日本a語".as_bytes();
        assert_eq!(carets(&rows(line, 80)[0], &[3..6, 7..10], line.len()), "  ^^ ^^");
    }
}
