//! Names each difference between what the client signed and what the server expects.

use std::collections::BTreeMap;

use super::cause::{Cause, Certainty, Finding, Part, Rival, causes};
use super::mistakes::headers::HeadersPiece;
use super::mistakes::layout::{HashForm, MainLayout, StringLayout};
use super::mistakes::{Recipe, Slip, Variants};
use super::sensitive;
use super::space::Space;
use crate::bytes::{BString, ByteSlice, is_hex, join, lossy};
use crate::read::outline::{Label, Outline};
use crate::request::query;
use crate::visible::excerpt;

causes! {
    METHOD = "method-differs", Method, "The methods differ: {}.", "Sign the method that is sent.";
    PATH = "path-differs", Path, "The paths differ: {}.", "Sign the path that the server receives.";
    QUERY = "query-differs", Query, "The queries differ: {}.", "Sign exactly the parameters that the server receives.";
    HEADER = "header-differs", Headers, "A header differs: {}.", "Sign the value that the server receives, or leave the header unsigned.";
    DROPPED = "header-dropped", Headers,
        "The signed header {} is missing from the request that the server checks.",
        "Send it, or don't sign it. nginx drops names with an underscore, and caches drop Range and conditional headers.";
    UNSIGNED = "header-only-on-server", Headers,
        "The server signs the header {}, and the client doesn't.", "Sign it, or take it out of the request and its signed names.";
    NAMES = "header-list-differs", Headers,
        "The headers are listed or ordered differently.", "Use one sorted list for the lines, the list of names and the request's SignedHeaders.";
    PAYLOAD = "payload-differs", Payload,
        "The payload lines differ: the body that was hashed is not the body that arrived.",
        "Hash the very bytes that are sent, after any serialising or compressing.";
    LAYOUT = "layout-differs", Layout, "The texts are laid out differently.", "Follow the server's text line by line.";
    ALGORITHM = "algorithm-differs", Layout, "The algorithm lines differ: {}.", "Start the string to sign with the algorithm that the request names.";
    TIME = "time-differs", Time, "The times differ: {}.", "Use one UTC time for the date header and the string to sign.";
    SCOPE = "scope-differs", Scope, "The scopes differ: {}.", "Use one scope for Credential, the string to sign and the key.";
}

/// One place where two texts part.
pub struct Difference {
    pub place: Place,
    pub signed: BString,
    pub expected: BString,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Place {
    Line(Label),
    Header(String),
    /// The order of the header lines, or the list of their names.
    HeaderList,
    Layout {
        is_expected_odd: bool,
    },
}

impl Difference {
    /// Whether it is one that any two attempts would have.
    pub fn comes_with_time(&self) -> bool {
        const DATED: [&str; 4] = ["X-Amz-Date", "X-Amz-Credential", "Timestamp", "Expires"];
        let [signed, expected] = [&self.signed, &self.expected];
        match &self.place {
            Place::Line(Label::Time) => true,
            Place::Line(Label::Scope) => signed.get(8..) == expected.get(8..),
            Place::Line(Label::Query) => {
                query::without(signed, |param| param.is_any(&DATED))
                    == query::without(expected, |param| param.is_any(&DATED))
            }
            Place::Header(name) => name.ends_with("date") || name.starts_with("amz-sdk-"),
            _ => false,
        }
    }

    /// Whether hiding, cutting or pasting a text would explain it.
    pub fn looks_like_damage(&self) -> bool {
        let [signed, expected] = [&self.signed, &self.expected];
        let (shorter, longer) = if signed.len() < expected.len() { (signed, expected) } else { (expected, signed) };
        let is_cut = longer.starts_with(shorter) && !shorter.is_empty() && !shorter.ends_with(b":");
        match &self.place {
            // No server lays its text out oddly.
            Place::Layout { is_expected_odd } => *is_expected_odd,
            Place::Line(Label::Payload) if is_cut => true,
            Place::Header(name) if is_cut && sensitive::is_credential(name) => true,
            _ => sensitive::looks_redacted(signed) != sensitive::looks_redacted(expected),
        }
    }

    /// A finding that says what differs, where no known mistake says why.
    pub fn plain_finding(&self, certainty: Certainty) -> Finding {
        let values = |signed: &[u8], expected: &[u8]| {
            format!("`{}` was signed, and the server has `{}`", excerpt(signed), excerpt(expected))
        };
        let value = |line: &BString| BString::from(line.split_once_str(":").map_or(&line[..], |(_, value)| value));
        let (cause, detail): (&Cause, String) = match &self.place {
            Place::Header(name) if value(&self.expected).is_empty() && !value(&self.signed).is_empty() => {
                (&DROPPED, name.clone())
            }
            Place::Header(name) if self.signed.is_empty() => (&UNSIGNED, name.clone()),
            Place::Header(name) if sensitive::is_credential(name) => {
                (&HEADER, format!("{name} has another value on the server"))
            }
            Place::Header(name) => {
                (&HEADER, format!("for {name}, {}", values(&value(&self.signed), &value(&self.expected))))
            }
            Place::HeaderList => (&NAMES, String::new()),
            Place::Line(Label::Query) => {
                let names = differing_parameters(&self.signed, &self.expected);
                (
                    &QUERY,
                    if names.is_empty() {
                        "in their order".into()
                    } else {
                        format!("in {}", excerpt(names.join(", ")))
                    },
                )
            }
            Place::Line(Label::Payload) => (&PAYLOAD, String::new()),
            Place::Line(Label::Method) => (&METHOD, values(&self.signed, &self.expected)),
            Place::Line(Label::Path) => {
                (&PATH, values(&sensitive::masked(&self.signed), &sensitive::masked(&self.expected)))
            }
            Place::Line(Label::Algorithm) => (&ALGORITHM, values(&self.signed, &self.expected)),
            Place::Line(Label::Time) => (&TIME, values(&self.signed, &self.expected)),
            Place::Line(Label::Scope) => (&SCOPE, values(&self.signed, &self.expected)),
            Place::Line(_) | Place::Layout { .. } => (&LAYOUT, String::new()),
        };
        self.attach_to(cause.finding(certainty, &detail))
    }

    pub fn attach_to(&self, finding: Finding) -> Finding {
        if matches!(self.place, Place::Layout { .. }) {
            finding
        } else {
            finding.with_bytes(self.signed.clone(), self.expected.clone())
        }
    }

    pub fn part(&self) -> Part {
        self.plain_finding(Certainty::Hint).part
    }
}

fn differing_parameters(left: &[u8], right: &[u8]) -> Vec<String> {
    let set =
        |query| query::params(query).map(|param| (param.name, param.value)).collect::<std::collections::BTreeSet<_>>();
    let mut names: Vec<_> = set(left).symmetric_difference(&set(right)).map(|(name, _)| lossy(name)).collect();
    names.dedup();
    names
}

/// Where two texts of the same kind part. The hash in a string to sign is left to the canonical requests.
pub fn differences(signed: &Outline, expected: &Outline) -> Vec<Difference> {
    let mut found = Vec::new();
    let mut check = |place, signed: &[u8], expected: &[u8]| {
        if signed != expected {
            found.push(Difference { place, signed: signed.into(), expected: expected.into() });
        }
    };
    for label in [Label::Method, Label::Algorithm, Label::Time, Label::Scope] {
        check(Place::Line(label), signed.get(label).unwrap_or_default(), expected.get(label).unwrap_or_default());
    }
    let ((signed_path, signed_query), (path, query)) = (signed.path_and_query(), expected.path_and_query());
    check(Place::Line(Label::Path), signed_path, path);
    if !(signed_query.is_empty() && signed_path.contains(&b'?')) {
        check(Place::Line(Label::Query), signed_query, query);
    }
    let [signed_lines, lines] = [signed, expected].map(lines_by_name);
    for name in signed_lines.keys().chain(lines.keys().filter(|name| !signed_lines.contains_key(*name))) {
        let line = |lines: &BTreeMap<String, BString>| lines.get(name).cloned().unwrap_or_default();
        check(Place::Header(name.clone()), &line(&signed_lines), &line(&lines));
    }
    if signed_lines.keys().eq(lines.keys()) {
        let order = |outline: &Outline| {
            let mut names: Vec<_> = outline.headers().map(|(name, _)| name).collect();
            names.dedup();
            bstr::join(" ", names)
        };
        let list = |outline: &Outline| outline.get(Label::Names).unwrap_or_default().to_vec();
        if order(signed) == order(expected) {
            check(Place::HeaderList, &list(signed), &list(expected))
        } else {
            check(Place::HeaderList, &order(signed), &order(expected))
        }
    }
    check(Place::Line(Label::Payload), &payload(signed), &payload(expected));
    if main_layout(signed) != main_layout(expected) || string_layout(signed) != string_layout(expected) {
        let is_expected_odd = main_layout(expected).is_some_and(|layout| layout != MainLayout::CORRECT);
        found.push(Difference {
            place: Place::Layout { is_expected_odd },
            signed: BString::default(),
            expected: BString::default(),
        });
    }
    found
}

fn lines_by_name(outline: &Outline) -> BTreeMap<String, BString> {
    let mut lines = BTreeMap::<String, BString>::new();
    for (line, (name, _)) in outline.lines.iter().filter_map(|line| Some((line, line.header()?))) {
        let text = if line.label == Label::Header { line.text.into() } else { join!(name, ":", line.text) };
        let entry = lines.entry(lossy(name)).or_default();
        if !entry.is_empty() {
            entry.push(b'\n');
        }
        entry.extend_from_slice(&text);
    }
    lines
}

fn payload(outline: &Outline) -> Vec<u8> {
    bstr::join("\n", outline.lines.iter().filter(|line| line.label == Label::Payload).map(|line| line.text))
}

fn headers_piece(outline: &Outline) -> HeadersPiece {
    let lines =
        outline.lines.iter().filter(|line| line.header().is_some()).flat_map(|line| join!(line.text, "\n").to_vec());
    HeadersPiece {
        lines: lines.collect::<Vec<_>>().into(),
        names: outline.get(Label::Names).unwrap_or_default().into(),
    }
}

fn main_layout(outline: &Outline) -> Option<MainLayout> {
    let is_canonical = outline.family? == crate::sign::Family::Canonical;
    Some(MainLayout {
        separator: outline.separator,
        final_line_end: outline.final_line_end,
        empty_query_line: !is_canonical || outline.get(Label::Query).is_some(),
        blank_lines: if is_canonical {
            outline.lines.iter().filter(|line| line.label == Label::Blank).count()
        } else {
            1
        },
    })
}

fn string_layout(outline: &Outline) -> Option<StringLayout> {
    let hash = match outline.get(Label::Hash)? {
        hash if is_hex(hash, 64) && hash.iter().any(u8::is_ascii_uppercase) => HashForm::UpperHex,
        hash if hash.len() == 44 && hash.ends_with(b"=") => HashForm::Base64,
        _ if outline.lines.len() > 6 => HashForm::Unhashed,
        _ => HashForm::Hex,
    };
    Some(StringLayout { separator: outline.separator, final_line_end: outline.final_line_end, hash })
}

/// The known mistakes that turn `expected` into `signed` at this place, for any of the requests.
pub fn explain(spaces: &mut [Space], place: &Place, signed: &Outline, expected: &Outline) -> Option<Vec<Slip>> {
    /// Only a request whose correct piece is the expected one can say how the other came about.
    fn between<R: Recipe>(
        variants: &mut Variants<R>,
        space: &super::subject::Subject,
        sides: [&Outline; 2],
        fits: impl Fn(&R::Piece, &Outline) -> bool,
    ) -> Option<Vec<Slip>> {
        fits(variants.correct(), sides[1]).then(|| variants.explain(space, |piece| fits(piece, sides[0])))?
    }
    let sides = [signed, expected];
    spaces.iter_mut().find_map(|space| {
        let subject = space.subject;
        let whole_headers = |space: &mut Space| {
            between(&mut space.headers, subject, sides, |piece, text| *piece == headers_piece(text))
        };
        match place {
            Place::Line(Label::Method) => {
                between(&mut space.method, subject, sides, |piece, text| text.get(Label::Method) == Some(piece))
            }
            Place::Line(Label::Path) => {
                between(&mut space.path, subject, sides, |piece, text| piece.text == text.path_and_query().0)
            }
            Place::Line(Label::Query) => {
                between(&mut space.query, subject, sides, |piece, text| *piece == text.path_and_query().1)
            }
            Place::Line(Label::Payload) => {
                between(&mut space.payload, subject, sides, |piece, text| *piece == payload(text))
            }
            Place::Line(Label::Time) => {
                between(&mut space.time, subject, sides, |piece, text| text.get(Label::Time) == Some(&piece.in_string))
            }
            Place::Line(Label::Scope) => between(&mut space.scope, subject, sides, |piece, text| {
                *piece == text.get(Label::Scope).unwrap_or_default()
            }),
            Place::Line(_) => None,
            Place::HeaderList => whole_headers(space),
            Place::Header(name) => whole_headers(space).or_else(|| {
                let own = |line: &&[u8]| {
                    line.split_once_str(":").is_some_and(|(found, _)| found.eq_ignore_ascii_case(name.as_bytes()))
                };
                let fits = |piece: &HeadersPiece, text: &Outline| {
                    piece.lines.split_str("\n").filter(own).eq(text.lines.iter().map(|line| line.text).filter(own))
                };
                between(&mut space.headers, subject, sides, fits)
                    .filter(|slips| slips.len() == 1 && subject.is(crate::sign::Family::Canonical))
            }),
            Place::Layout { .. } => between(&mut space.layout, subject, sides, |piece, text| {
                main_layout(text) == Some(piece.main) || string_layout(text) == Some(piece.string)
            }),
        }
    })
}

/// Where the evidence puts the fault.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Blame {
    /// There is one capture, or two texts and no capture.
    Open,
    /// The capture and the server's text agree.
    Signer,
}

pub fn slip_finding(slip: &Slip, certainty: Certainty, blame: Blame) -> Finding {
    let finding = slip.cause.finding(certainty, &slip.detail);
    match (slip.cause.rival, blame) {
        (Rival::None, _) => finding,
        (_, Blame::Signer) => finding.adding("The server saw the request as it was captured, so the fault is on the client's side of the capture."),
        (Rival::Transit(how), Blame::Open) => finding.adding(&format!(
            "Or the signer is right, and {how}. To tell, capture the request as it leaves the client (curl -v): if it agrees with what was signed, it changed on the way."
        )),
        (Rival::Server(which), Blame::Open) => finding.adding(&format!("That is AWS's rule. {which}, so there it would be right.")),
    }
}

/// The finding for a difference between the request as it was sent and signed, and what the server saw.
/// `reading` holds the mistakes that would turn our text into the server's.
pub fn transit_finding(difference: &Difference, reading: Option<&[Slip]>, certainty: Certainty) -> Finding {
    let finding = difference.plain_finding(certainty);
    let fix = match reading.map(|slips| slips.iter().map(|slip| slip.cause.rival).collect::<Vec<_>>()).as_deref() {
        Some([Rival::Server(which)]) => format!("This server reads the request differently from AWS: {which}. The signer needs no fix; avoid such requests with this server."),
        _ if finding.id == DROPPED.id => format!("The signer needs no fix: the request changed on the way. {}", DROPPED.fix),
        _ => "The signer needs no fix: the request changed on the way, or this server reads it differently from AWS. Send it straight to the server to tell which; then make the proxy pass it unchanged, or sign what arrives.".into(),
    };
    Finding { fix, ..finding }
}
