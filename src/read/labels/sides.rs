//! Decides whose each text is, where one paste may hold both sides'.

use super::{Found, Whose};
use crate::read::{Note, Side};
use crate::text::bytes::{ByteSlice, pattern};

/// A side for each text. `found` has the last in the paste first.
pub(super) fn assign(text: &[u8], found: &[Found], told: Option<Side>, notes: &mut Vec<Note>) -> Vec<Side> {
    let surely = |side| found.iter().filter(move |found| found.whose == Whose::Surely(side));
    let side_of = |own: &Found| {
        let by_label = match own.whose {
            Whose::Surely(side) => return Some(side),
            Whose::Usually(side) => Some(side),
            Whose::Unsaid => None,
        };
        let has_lookalike = found.iter().any(|other| other.kind == own.kind && other.start != own.start);
        let named = named_before(&text[..own.start]).filter(|_| has_lookalike || by_label.or(told).is_none());
        let is_copy = |side| surely(side).any(|other| is_same(own, other));
        // The text inside the server's error is the server's, so another one beside it is the client's.
        let by_elimination = surely(Side::Server).any(|other| other.kind == own.kind).then_some(Side::Client);
        match by_label {
            Some(Side::Server) => Some(told.filter(|_| by_elimination.is_none()).unwrap_or(Side::Server)),
            Some(Side::Client) => {
                by_elimination.filter(|_| named != Some(Side::Server)).or(named).or(told).or(by_label)
            }
            None => named.or([Side::Server, Side::Client].into_iter().find(|&side| is_copy(side))).or(by_elimination),
        }
    };
    let mut sides: Vec<_> = found.iter().map(side_of).collect();

    // Of two different texts, one belongs to each side.
    for index in 0..found.len() {
        let is_rival =
            |&other: &usize| found[other].kind == found[index].kind && !is_same(&found[index], &found[other]);
        let rivals: Vec<_> = (0..found.len()).filter(is_rival).collect();
        let (None, None, &[rival]) = (sides[index], told, &rivals[..]) else { continue };
        if sides[rival].is_none() && !notes.contains(&Note::SidesGuessed) {
            notes.push(Note::SidesGuessed);
        }
        sides[index] = Some(if sides[rival] == Some(Side::Server) { Side::Client } else { Side::Server });
    }
    sides.into_iter().map(|side| side.or(told).unwrap_or(Side::Server)).collect()
}

/// One may be the other with its line ends changed, or cut short.
fn is_same(one: &Found, other: &Found) -> bool {
    let [one_text, other_text] =
        [one, other].map(|found| bstr::concat(found.reading.text.fields_with(char::is_whitespace)));
    one.kind == other.kind && (one_text.starts_with(&other_text) || other_text.starts_with(&one_text))
}

/// The side that the last line of prose before a text speaks of: `Mine is:`, `AWS expects:`.
fn named_before(before: &[u8]) -> Option<Side> {
    let is_prose = |line: &&[u8]| line.iter().any(u8::is_ascii_alphabetic) && !line.trim_ascii().starts_with(b"```");
    let line = before[before.len().saturating_sub(400)..].lines().rev().find(is_prose)?;
    let words = pattern!(
        r"(?i)\b(?:(mine|my|our|ours|client|sdk|I (?:sign|comput|calculat|generat|get|have|built)\w*)|should have been|server|expect\w*|response|error)\b|\b(?:aws|amazon)(?:[ ':]|$)"
    );
    let side =
        words.captures_iter(line).last().map(|found| if found.get(1).is_some() { Side::Client } else { Side::Server });
    // As with a label, people who name no side mean their own.
    side.or(pattern!(r"(?i)canonical.request").is_match(line).then_some(Side::Client))
}
