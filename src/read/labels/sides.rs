//! Decides whose each text is, where one paste may hold both sides'.

use super::{Found, Whose};
use crate::read::Attribution::{self, Guessed, Inferred, Stated};
use crate::read::shape::Kind;
use crate::read::{Note, Reported, Side};
use crate::text::bytes::{ByteSlice, pattern};

/// A side for each text, and how firmly it is known. `found` has the last in the paste first.
pub(super) fn assign(
    text: &[u8],
    found: &[Found],
    told: Option<Side>,
    notes: &mut Vec<Note>,
) -> Vec<(Side, Attribution)> {
    let mut sides: Vec<_> = found.iter().map(|own| by_words(text, own, found, told)).collect();
    // Of two different texts, one belongs to each side.
    for index in 0..found.len() {
        let is_rival =
            |&other: &usize| found[other].kind == found[index].kind && !is_same(&found[index], &found[other]);
        let rivals: Vec<_> = (0..found.len()).filter(is_rival).collect();
        let (None, None, &[rival]) = (sides[index], told, &rivals[..]) else { continue };
        let (side, how) = match sides[rival] {
            Some((rivals_side, how)) => (rivals_side.other(), how.max(Inferred)),
            // A server's text always follows the rules.
            None => match [index, rival].map(|index| follows_the_rules(&found[index])) {
                [true, false] => (Side::Server, Inferred),
                [false, true] => (Side::Client, Inferred),
                _ => (Side::Server, Guessed),
            },
        };
        if how == Guessed && !notes.contains(&Note::SidesGuessed) {
            notes.push(Note::SidesGuessed);
        }
        sides[index] = Some((side, how));
    }
    let unsaid = told.map_or((Side::Server, Guessed), |side| (side, Stated));
    sides.into_iter().map(|side| side.unwrap_or(unsaid)).collect()
}

/// What a text's label, the prose before it, or the user says.
fn by_words(text: &[u8], own: &Found, found: &[Found], told: Option<Side>) -> Option<(Side, Attribution)> {
    let by_label = match own.whose {
        Whose::Surely(side) => return Some((side, Stated)),
        Whose::Usually(side) => Some(side),
        Whose::Unsaid => None,
    };
    let surely = |side| found.iter().filter(move |found| found.whose == Whose::Surely(side));
    let mut lookalikes = found.iter().filter(|other| other.kind == own.kind && other.start != own.start);
    let has_lookalike = lookalikes.clone().next().is_some();
    // One line of prose may introduce this text and the next.
    let is_followed = lookalikes.any(|next| {
        next.start > own.start
            && next.whose == Whose::Unsaid
            && sides_named_in(last_prose(&text[..next.start])).is_empty()
    });
    let prose = last_prose(&text[..own.start]);
    let named = side_introduced_by(prose, is_followed).filter(|_| has_lookalike || by_label.or(told).is_none());
    let is_copy = |side| surely(side).any(|other| is_same(own, other));
    // The text inside the server's error is the server's, so another one beside it is the client's.
    let by_elimination = surely(Side::Server).any(|other| other.kind == own.kind).then_some(Side::Client);
    // `AWS computed this from my request:` could introduce either side's text, so it decides nothing.
    if has_lookalike && !is_followed && told.or(by_elimination).is_none() && ends_by_naming_both(prose) {
        return None;
    }
    let side = match by_label {
        Some(Side::Server) => told.filter(|_| by_elimination.is_none()).unwrap_or(Side::Server),
        Some(Side::Client) => by_elimination.filter(|_| named != Some(Side::Server)).or(named).or(told).or(by_label)?,
        None => named.or([Side::Server, Side::Client].into_iter().find(|&side| is_copy(side))).or(by_elimination)?,
    };
    Some((side, if told == Some(side) { Stated } else { Inferred }))
}

fn follows_the_rules(found: &Found) -> bool {
    let reading = Some(found.reading.clone());
    let (canonical_request, string_to_sign) =
        if found.kind == Kind::CanonicalRequest { (reading, None) } else { (None, reading) };
    !Reported { canonical_request, string_to_sign, ..Reported::default() }.breaks_the_rules(&Default::default())
}

/// One may be the other with its line ends changed, or cut short.
fn is_same(one: &Found, other: &Found) -> bool {
    let [one_text, other_text] =
        [one, other].map(|found| bstr::concat(found.reading.text.fields_with(char::is_whitespace)));
    one.kind == other.kind && (one_text.starts_with(&other_text) || other_text.starts_with(&one_text))
}

/// Whose text follows a line such as `Mine is:` or `AWS expects:`. It is the side that the line names last, unless
/// the line introduces two texts: then it names them in their order.
fn side_introduced_by(prose: &[u8], introduces_two: bool) -> Option<Side> {
    let sides = sides_named_in(prose);
    let side = if introduces_two { sides.first() } else { sides.last() };
    // As with a label, people who name no side mean their own.
    side.copied().or(pattern!(r"(?i)canonical.request").is_match(prose).then_some(Side::Client))
}

/// Whether the line's last clause speaks of both the client and the server.
fn ends_by_naming_both(prose: &[u8]) -> bool {
    let sides = sides_named_in(pattern!(r"[.;!?] |\b(?:and|but|while) ").split(prose).last().unwrap_or_default());
    sides.contains(&Side::Client) && sides.contains(&Side::Server)
}

fn sides_named_in(prose: &[u8]) -> Vec<Side> {
    let words = pattern!(
        r"(?ix) \b(?: (mine|my|our|ours|client|(?:aws\ )?(?:sdk|cli)|I\ (?:sign|sen[dt]|comput|calculat|generat|get|have|built)\w*)
            | should\ have\ been|server|gateway|expect\w*|response|error|back\ from )\b
        | \b(?:aws|amazon)(?:[\ ':]|$)"
    );
    let side = |found: regex::bytes::Captures| if found.get(1).is_some() { Side::Client } else { Side::Server };
    words.captures_iter(prose).map(side).collect()
}

/// A signed text's own lines are not prose, whatever names they hold.
fn last_prose(before: &[u8]) -> &[u8] {
    let has_words = |line: &&[u8]| line.iter().any(u8::is_ascii_alphabetic) && !line.trim_ascii().starts_with(b"```");
    let line = before[before.len().saturating_sub(400)..].lines().rev().find(has_words);
    line.filter(|line| !line.starts_with(b"/")).unwrap_or_default()
}
