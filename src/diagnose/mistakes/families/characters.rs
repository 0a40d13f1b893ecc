//! Each character that is present, treated otherwise; another Unicode form; another letter case.

use unicode_normalization::UnicodeNormalization;

use super::super::Odds::*;
use super::super::places::{Holds, Site};
use super::escapes::{punctuation, spelled_bytes};
use super::{conversion, encodings, lists, named};
use crate::diagnose::cause::{AlternativeCause, causes};
use crate::diagnose::signed_request::SignedRequest;
use crate::recipe::encoding::Conversion;
use crate::request::percent;
use crate::text::bytes::{ByteSlice, json_escape, lossy, pattern};

causes! {
    REPLACED = "character-replaced",
        "The client signed {place} with a change: {}.",
        "Look for a replace, an escape or a conversion that changes only the signed text, or only the sent one. \
         JavaScript's replace changes only the first match.",
        alternative: AlternativeCause::Transit("an HTTP library or a proxy changes that character");
    SPACED = "space-added",
        "The client signed {place} with a space added {}.",
        "Don't split the value into words or items and join them again. Python's shlex splits after each quote.",
        alternative: AlternativeCause::Transit("an HTTP library or a proxy takes the spaces out");
    UNICODE = "unicode-form-differs",
        "The client signed {place} {}.",
        "Convert the text to UTF-8 once, then sign and send those same bytes. macOS gives file names in NFD.",
        alternative: AlternativeCause::Transit("an HTTP library or a proxy converts the text");
    RECODED = "value-recoded",
        "The client signed {place} {}.",
        "Sign it in the same letter case and encoding as the server does.",
        alternative: AlternativeCause::Transit("an HTTP library or a proxy converts the text");
}

/// What a character is mistaken for, or escaped as in another language.
const STAND_INS: [(u8, &[&str]); 13] = [
    (b' ', &["+", "%2B", "_", "-", "\u{a0}"]),
    (b'+', &[" ", "%20", "-"]),
    (b'/', &["\\", "%5C", "\\/", "_", "//"]),
    (b'\\', &["/", "\\\\"]),
    (b'-', &["_", " ", "\u{2013}"]),
    (b'_', &["-", "/"]),
    (b'.', &[",", "%2C", "-", "_"]),
    (b',', &[", ", ".", ";"]),
    (b'&', &["&amp;", "%26amp%3B", "\\u0026"]),
    (b'"', &["'", "\\\"", "&quot;"]),
    (b'\'', &["\"", "\\'", "&#39;", "''"]),
    (b'\n', &[" ", "\\n"]),
    (b'%', &["%%"]),
];

/// Writes each character that is not ASCII in another way.
fn by_character(text: &[u8], write: fn(char) -> String) -> Vec<u8> {
    text.chars().map(|c| if c.is_ascii() { c.into() } else { write(c) }).collect::<String>().into()
}

pub fn with_json_escapes(text: &[u8]) -> Vec<u8> {
    by_character(text, json_escape)
}

/// As JavaScript's `escape()` writes it.
fn javascript_escape(character: char) -> String {
    let escape = |&unit: &u16| if unit > 255 { format!("%u{unit:04X}") } else { format!("%{unit:02X}") };
    character.encode_utf16(&mut [0; 2]).iter().map(escape).collect()
}

/// Forms of a text that is not ASCII. In a URL they are percent-encoded again.
#[rustfmt::skip]
const FORMS: &[Conversion] = &[
    conversion("in Unicode's composed form (NFC), but the request has it decomposed (NFD)",
        |text| text.chars().nfc().collect::<String>().into()),
    conversion("in Unicode's decomposed form (NFD), but the request has it composed (NFC)",
        |text| text.chars().nfd().collect::<String>().into()),
    conversion("in Unicode's compatibility form (NFKC)", |text| text.chars().nfkc().collect::<String>().into()),
    conversion("as UTF-8 that was encoded twice", encodings::from_latin1),
    conversion("as UTF-8 that was read as Windows-1252 and encoded again", encodings::from_windows_1252),
    conversion("as Latin-1", encodings::as_latin1),
    conversion("as Windows-1252", encodings::as_windows_1252),
    conversion("with ? for each character that is not ASCII", encodings::to_ascii),
    conversion("without its characters that are not ASCII", |text| by_character(text, |_| String::new())),
    conversion("without its accents", |text| text.chars().nfd().filter(char::is_ascii).collect::<String>().into()),
    conversion("with each half of a surrogate pair encoded alone", |text| by_character(text, |c| if c.len_utf16() > 1 { "\u{fffd}\u{fffd}".into() } else { c.into() })),
];

/// The same, but they take the place of percent-encoding.
#[rustfmt::skip]
const ESCAPED_FORMS: &[Conversion] = &[
    conversion("with its characters that are not ASCII unescaped", |text| text.into()),
    conversion("with %u escapes, as JavaScript's escape() writes them", |text| by_character(text, javascript_escape)),
    conversion("with each character's number in its escape, not its UTF-8 bytes", |text| by_character(text, |c| format!("%{:02X}", u32::from(c)))),
    conversion("with \\u escapes, as JSON has them", with_json_escapes),
];

/// The first four are rare in a header's value.
#[rustfmt::skip]
const RECODINGS: &[Conversion] = &[
    conversion("percent-encoded", |text| percent::encode(text, percent::STRICT).into()),
    conversion("percent-decoded", |text| percent::decode(text).into()),
    conversion("as UTF-8 that was encoded twice", encodings::from_latin1),
    conversion("as Latin-1", encodings::as_latin1),
    conversion("form-decoded", |text| percent::decode_form(text).into()),
    conversion("in lower case", |text| in_case(text, |_, byte| byte.to_ascii_lowercase())),
    conversion("in upper case", |text| in_case(text, |_, byte| byte.to_ascii_uppercase())),
    conversion("in another case, with only a first capital", capitalised),
    conversion("in lower case, escapes included", |text| text.to_ascii_lowercase()),
    conversion("in lower case by Turkish rules, with ı for I", |text| text.replace("I", "ı").to_ascii_lowercase()),
    conversion("in upper case by Turkish rules, with İ for I", |text| text.replace("I", "İ")),
];

fn capitalised(text: &[u8]) -> Vec<u8> {
    in_case(text, |index, byte| if index == 0 { byte.to_ascii_uppercase() } else { byte.to_ascii_lowercase() })
}

/// Changes the case of all but the escapes.
fn in_case(text: &[u8], change: fn(usize, u8) -> u8) -> Vec<u8> {
    let changed = |(index, (byte, spelling)): (usize, (u8, &[u8]))| match spelling {
        [_] => vec![change(index, byte)],
        escape => escape.into(),
    };
    spelled_bytes(text).enumerate().flat_map(changed).collect()
}

pub fn edit(_: &SignedRequest, site: &mut Site) {
    let holds = site.holds();
    if holds == Holds::Method {
        site.edit((&named::METHOD_CASE, Common), "", <[u8]>::to_ascii_lowercase);
        site.edit((&named::METHOD_CASE, Common), "", capitalised);
    }
    if site.wants(Common) || !holds.is_value() && holds != Holds::HeaderName || site.is_too_long() {
        return;
    }
    for (index, recoding) in RECODINGS.iter().enumerate() {
        let entry = match holds {
            Holds::Host | Holds::HeaderValue if index < 4 => (&named::RECODED, Rare),
            Holds::Secret => (&named::SECRET_CONVERTED, VeryRare),
            _ => (&RECODED, VeryRare),
        };
        site.edit(entry, recoding.name, recoding.apply);
    }
    if site.wants(VeryRare) {
        replaced(site);
        spaced(site);
        in_other_forms(site);
    }
}

/// A header's value that was split at a mark, and joined again with spaces.
fn spaced(site: &mut Site) {
    if site.holds() != Holds::HeaderValue {
        return;
    }
    site.edit((&SPACED, VeryRare), "after each closing quote", |text| {
        with_spaces(text, text.find_iter("\"").skip(1).step_by(2).map(|quote| quote + 1))
    });
    for (_, mark) in punctuation(site) {
        let shown = lists::bare(&lossy(mark));
        for (side, offset) in [("after", mark.len()), ("before", 0)] {
            site.edit((&SPACED, VeryRare), format_args!("{side} each {shown}"), |text| {
                with_spaces(text, text.find_iter(mark).map(|at| at + offset))
            });
        }
    }
}

/// Puts a space at each position, in order, but not at either end or beside another space.
fn with_spaces(text: &[u8], positions: impl Iterator<Item = usize>) -> Vec<u8> {
    let (mut spaced, mut done) = (Vec::with_capacity(text.len() + 8), 0);
    for at in positions.filter(|&at| (1..text.len()).contains(&at) && !text[at - 1..=at].contains(&b' ')) {
        spaced.extend_from_slice(&text[done..at]);
        spaced.push(b' ');
        done = at;
    }
    spaced.extend_from_slice(&text[done..]);
    spaced
}

fn replaced(site: &mut Site) {
    let mut present = punctuation(site);
    match site.holds() {
        // The lower case of I, in a Turkish locale.
        Holds::HeaderName => present.push((b'i', b"i")),
        // A finding names the character, and only base64's own tell nothing of a secret.
        Holds::Secret => present.retain(|(_, spelling)| matches!(spelling, [b'+' | b'/' | b'='])),
        _ => {}
    }
    let cause = if site.holds() == Holds::Secret { &named::SECRET_CONVERTED } else { &REPLACED };
    for (byte, own) in present {
        let count = site.texts().map(|text| spelled_bytes(text).filter(|(_, other)| *other == own).count()).max();
        let stand_ins = STAND_INS.iter().filter(|(other, _)| *other == byte).flat_map(|(_, stand_ins)| *stand_ins);
        let mut others = vec![String::new(), char::from(byte).into(), format!("%{byte:02X}"), format!("%25{byte:02X}")];
        others.extend(stand_ins.map(|other| other.to_string()));
        if byte == b'i' {
            others = vec!["ı".into()];
        }
        for other in others {
            let how = |which| match &*other {
                "" => format!("{which} {} was dropped", lists::bare(&lossy(own))),
                _ => format!("{which} {} became {}", lists::bare(&lossy(own)), lists::shown(&other)),
            };
            let mut replace = |which, is_chosen: &dyn Fn(usize, usize) -> bool| {
                site.edit((cause, VeryRare), how(which), |text| replace_some(text, own, &other, is_chosen))
            };
            replace("each", &|_, _| true);
            if count > Some(1) {
                replace("the first", &|index, _| index == 0);
                replace("all but the first", &|index, _| index > 0);
                replace("the last", &|index, count| index + 1 == count);
            }
        }
    }
}

/// `is_chosen` gets the index of an occurrence, and how many there are.
fn replace_some(text: &[u8], own: &[u8], other: &str, is_chosen: &dyn Fn(usize, usize) -> bool) -> Vec<u8> {
    let count = spelled_bytes(text).filter(|(_, spelling)| *spelling == own).count();
    let (mut replaced, mut seen) = (Vec::with_capacity(text.len() + 16), 0);
    for (_, spelling) in spelled_bytes(text) {
        let is_replaced = spelling == own && is_chosen(seen, count);
        seen += usize::from(spelling == own);
        replaced.extend_from_slice(if is_replaced { other.as_bytes() } else { spelling });
    }
    replaced
}

fn in_other_forms(site: &mut Site) {
    // An accent can belong to the letter before it, and a path can be encoded twice.
    let (runs, high_escape) =
        (pattern!(r"[A-Za-z]?(?:%(?:25)?[89A-F][0-9A-F]|[\x80-\xff])+"), pattern!(r"%(?:25)?[89A-F][0-9A-F]"));
    if !site.texts().any(|text| !text.is_ascii() || text.contains(&b'%') && high_escape.is_match(text)) {
        return;
    }
    let escape = |bytes: &[u8]| percent::encode(bytes, percent::STRICT).into_owned();
    let forms = FORMS.iter().map(|form| (form, true)).chain(ESCAPED_FORMS.iter().map(|form| (form, false)));
    for (form, is_encoded_again) in forms {
        let convert = |run: &regex::bytes::Captures| {
            let layers = usize::from(run[0].contains(&b'%')) + usize::from(run[0].contains_str("%25"));
            let converted = (form.apply)(&percent::decode(&percent::decode(&run[0])));
            (usize::from(!is_encoded_again)..layers).fold(converted, |text, _| escape(&text))
        };
        site.edit((&UNICODE, VeryRare), form.name, |text| runs.replace_all(text, convert).into());
    }
}
