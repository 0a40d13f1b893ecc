//! The form of the header lines. Wrong values are in `header_values`.

use super::{Edits, Mistake, Recipe, header_values, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::sign::scheme::InnerSpaces;
use crate::sign::{Family, canonical, s3_v2};
use crate::text::bytes::{BString, ByteSlice, join};

#[derive(Clone)]
pub struct Headers {
    order: Order,
    case: Case,
    pub(super) names: Names,
    name_separator: &'static str,
    colon: &'static str,
    spaces: Spaces,
    lower_cased: LowerCased,
    repeats: Repeats,
    /// By lower-case name.
    pub(super) changes: Vec<(String, Change)>,
}

#[derive(Clone)]
pub(super) enum Change {
    Value(BString),
    /// No line, but still among the signed names.
    NoLine,
    Absent,
}

#[derive(Clone, Copy, PartialEq)]
enum Order {
    ByName,
    AsSent,
    HostLast,
    AsListed,
    AsText,
    ByOwnCase,
}

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Lower,
    AsSent,
    Capitalised,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Names {
    Canonical,
    /// In the order and letter case of the lines, once for each line.
    LikeLines,
    AsListed,
}

#[derive(Clone, Copy, PartialEq)]
enum Spaces {
    Rule(InnerSpaces),
    KeptInQuotes,
    TabsKept,
}

#[derive(Clone, Copy, PartialEq)]
enum LowerCased {
    Nothing,
    NamedLines,
    AllButDate,
    All,
}

#[derive(Clone, Copy, PartialEq)]
enum Repeats {
    Joined(&'static str),
    Sorted,
    OwnLines,
    Last,
    First,
}

#[derive(PartialEq, Eq, Hash)]
pub struct HeadersPiece {
    /// Each ends in LF.
    pub lines: BString,
    pub names: BString,
}

/// Legacy S3 gives these a line each, with no name.
const UNNAMED: [&str; 3] = ["content-md5", "content-type", "date"];

struct Entry {
    name: String,
    written_name: String,
    values: Vec<BString>,
    has_line: bool,
}

impl Recipe for Headers {
    type Piece = HeadersPiece;
    const MISTAKES: &[&[Mistake<Self>]] = &[header_values::MISTAKES, FORM];

    fn correct(signed: &SignedRequest) -> Self {
        Self {
            order: Order::ByName,
            case: Case::Lower,
            names: Names::Canonical,
            name_separator: ";",
            colon: ":",
            spaces: Spaces::Rule(signed.rules().inner_spaces),
            lower_cased: LowerCased::Nothing,
            repeats: Repeats::Joined(","),
            changes: Vec::new(),
        }
    }

    fn render(&self, signed: &SignedRequest) -> HeadersPiece {
        let mut entries = self.entries(signed);
        let mut lines = BString::default();
        let unnamed: &[&str] = match signed.rules().family {
            Family::Canonical => &[],
            Family::QueryV2 => &["host"],
            Family::S3V2 => &UNNAMED,
        };
        for name in unnamed {
            let entry = entries.iter().position(|entry| entry.name == *name).map(|index| entries.remove(index));
            let Some(entry) = entry.filter(|entry| entry.has_line) else { continue };
            let is_lowered = self.lower_cased == LowerCased::AllButDate && *name != "date";
            let value = entry.values.first().cloned().unwrap_or_default();
            lines.extend(if is_lowered { value.to_ascii_lowercase() } else { value.into() }.into_iter().chain([b'\n']));
        }
        let mut like_lines = Vec::new();
        for entry in &entries {
            for value in self.line_values(entry).into_iter().filter(|_| entry.has_line) {
                lines.extend_from_slice(&join!(entry.written_name, self.colon, value, "\n"));
                like_lines.push(entry.written_name.as_str());
            }
        }
        let names = match self.names {
            _ if !signed.is(Family::Canonical) => Vec::new(),
            Names::LikeLines => like_lines,
            Names::AsListed => signed.listed_names().iter().map(String::as_str).collect(),
            Names::Canonical => entries
                .iter()
                .map(|entry| entry.name.as_str())
                .collect::<std::collections::BTreeSet<_>>()
                .into_iter()
                .collect(),
        };
        HeadersPiece { lines, names: names.join(self.name_separator).into() }
    }

    fn cost(signed: &SignedRequest) -> usize {
        signed.headers.iter().map(|(_, value)| 4 * value.as_ref().map_or(0, |value| value.len()) + 400).sum()
    }
}

impl Headers {
    /// One entry for each name, changed and in order.
    fn entries(&self, signed: &SignedRequest) -> Vec<Entry> {
        let mut entries: Vec<Entry> = Vec::new();
        let mut indices = std::collections::BTreeMap::new();
        let added = self.changes.iter().map(|(name, _)| (name, None));
        for (sent_name, value) in signed.headers.iter().map(|(name, value)| (name, value.as_ref())).chain(added) {
            let name = sent_name.to_ascii_lowercase();
            let index = *indices.entry(name.clone()).or_insert(entries.len());
            if index == entries.len() {
                entries.push(Entry { written_name: self.written(sent_name), name, values: Vec::new(), has_line: true });
            }
            entries[index].values.extend(value.map(|value| self.spaced(value)));
        }
        for (name, change) in &self.changes {
            let Some(index) = entries.iter().position(|entry| entry.name == *name) else { continue };
            match change {
                Change::Value(value) => entries[index].values = vec![value.clone()],
                Change::NoLine => entries[index].has_line = false,
                Change::Absent => drop(entries.remove(index)),
            }
        }
        match self.order {
            Order::ByName => entries.sort_by(|a, b| a.name.cmp(&b.name)),
            Order::AsSent => {}
            Order::HostLast => entries.sort_by_key(|entry| entry.name == "host"),
            Order::AsListed => entries.sort_by_cached_key(|entry| {
                signed.listed_names().iter().position(|name| name.eq_ignore_ascii_case(&entry.name))
            }),
            Order::AsText => entries.sort_by_cached_key(|entry| format!("{}:", entry.name)),
            Order::ByOwnCase => entries.sort_by_cached_key(|entry| {
                signed.headers.iter().map(|(name, _)| name).find(|name| name.eq_ignore_ascii_case(&entry.name))
            }),
        }
        entries
    }

    fn written(&self, name: &str) -> String {
        let starts_word = |index: usize| index == 0 || name.as_bytes()[index - 1] == b'-';
        match self.case {
            Case::Lower => name.to_ascii_lowercase(),
            Case::AsSent => name.into(),
            Case::Capitalised => name
                .char_indices()
                .map(
                    |(index, letter)| {
                        if starts_word(index) { letter.to_ascii_uppercase() } else { letter.to_ascii_lowercase() }
                    },
                )
                .collect(),
        }
    }

    fn spaced(&self, value: &[u8]) -> BString {
        let collapse = |text: &[u8]| crate::text::bytes::pattern!("[ \t]+").replace_all(text, b" ").into_owned();
        match self.spaces {
            Spaces::Rule(rule) => canonical::header_value(value, rule)[..].into(),
            Spaces::TabsKept => bstr::join("\t", value.split_str("\t").map(collapse)).into(),
            Spaces::KeptInQuotes => {
                let pieces = value
                    .split_str("\"")
                    .enumerate()
                    .map(|(index, piece)| if index % 2 == 1 { piece.to_vec() } else { collapse(piece) });
                bstr::join("\"", pieces).into()
            }
        }
    }

    /// The value of each line that an entry gets.
    fn line_values(&self, entry: &Entry) -> Vec<BString> {
        let mut values = entry.values.clone();
        if self.lower_cased == LowerCased::All
            || self.lower_cased != LowerCased::Nothing && !entry.name.ends_with("date")
        {
            values.iter_mut().for_each(|value| value.make_ascii_lowercase());
        }
        match self.repeats {
            Repeats::OwnLines if values.len() > 1 => values,
            Repeats::Joined(separator) => vec![bstr::join(separator, values).into()],
            Repeats::Sorted | Repeats::OwnLines => {
                values.sort();
                vec![bstr::join(",", values).into()]
            }
            Repeats::Last => vec![values.pop().unwrap_or_default()],
            Repeats::First => vec![values.into_iter().next().unwrap_or_default()],
        }
    }
}

/// The list of names may be right, or may share the lines' fault.
fn with_either_names(edits: &mut Edits<Headers>, change: impl Fn(&mut Headers)) {
    edits.add(&change);
    edits.add(|headers| {
        change(headers);
        headers.names = Names::LikeLines;
    });
}

const FORM: &[Mistake<Headers>] = &[
    mistake(
        "headers-unsorted",
        Part::Headers,
        "The headers were signed unsorted: as they were set, or as they are listed.",
        "Sort the header lines and the list of names by lower-case name.",
        |_, edits| {
            [Order::AsListed, Order::AsSent]
                .into_iter()
                .for_each(|order| with_either_names(edits, |headers| headers.order = order));
            edits.long_shots(|edits| with_either_names(edits, |headers| headers.order = Order::HostLast));
        },
    ),
    mistake(
        "headers-sorted-as-text",
        Part::Headers,
        "The headers were sorted as whole name:value lines.",
        "Sort by name alone: `x-note` comes before `x-note-id`, although `-` sorts before `:`.",
        |_, edits| with_either_names(edits, |headers| headers.order = Order::AsText),
    ),
    mistake(
        "headers-sorted-before-lower-casing",
        Part::Headers,
        "The headers were sorted before their names were put in lower case.",
        "Lower-case the names first, then sort.",
        |_, edits| with_either_names(edits, |headers| headers.order = Order::ByOwnCase),
    ),
    mistake(
        "header-name-case",
        Part::Headers,
        "Header names were signed with their capitals.",
        "Put every name in lower case, in the lines and in the list.",
        |_, edits| {
            [Case::AsSent, Case::Capitalised]
                .into_iter()
                .for_each(|case| with_either_names(edits, |headers| headers.case = case));
            with_either_names(edits, |headers| (headers.case, headers.order) = (Case::AsSent, Order::ByOwnCase));
        },
    ),
    mistake(
        "header-space-after-colon",
        Part::Headers,
        "Header lines were signed with a space after the colon.",
        "Write `name:value`, with no space.",
        |_, edits| edits.add(|headers| headers.colon = ": "),
    ),
    mistake::<Headers>(
        "header-tab-kept",
        Part::Headers,
        "A tab inside a header's value was signed as a tab.",
        "AWS's signers turn it into a space. Keep tabs out of signed headers.",
        |signed, edits| {
            if signed.rules().inner_spaces == InnerSpaces::Collapsed {
                edits.add(|headers| headers.spaces = Spaces::TabsKept)
            }
        },
    )
    .or_by_server("Ceph keeps a tab inside a value"),
    mistake(
        "header-spaces-kept",
        Part::Headers,
        "Runs of spaces inside a header's value were signed as they are.",
        "Turn each run of spaces into one space for signing.",
        |signed, edits| {
            edits.add(|headers| headers.spaces = Spaces::Rule(InnerSpaces::Kept));
            // The server's text doesn't show how long each run was.
            let spaced = signed
                .headers
                .iter()
                .filter_map(|(name, value)| Some((name, value.as_ref()?)))
                .filter(|(_, value)| signed.is_rebuilt() && value.contains(&b' '));
            for (name, value) in spaced.take(8) {
                let words: Vec<_> = value.split_str(" ").collect();
                let gaps = (words.len() - 1).min(4) as u32;
                let mut add = |widths: usize| {
                    let gap = |index: usize| {
                        " ".repeat(if index == 0 { 0 } else { 1 + widths / 3usize.pow(index.min(5) as u32 - 1) % 3 })
                    };
                    let value = words
                        .iter()
                        .enumerate()
                        .flat_map(|(index, word)| join!(gap(index), word).to_vec())
                        .collect::<Vec<_>>();
                    (name.to_ascii_lowercase(), Change::Value(value.into()))
                };
                let changes: Vec<_> = (1..3usize.pow(gaps)).map(&mut add).collect();
                edits.long_shots(|edits| {
                    changes.into_iter().for_each(|change| edits.add(|headers| headers.changes.push(change)))
                });
            }
        },
    ),
    mistake(
        "header-quoted-spaces-kept",
        Part::Headers,
        "Runs of spaces inside quotes were signed as they are.",
        "Collapse them too. AWS's 2011 documentation said to keep them, and was wrong.",
        |signed, edits| {
            if signed.rules().inner_spaces == InnerSpaces::Collapsed {
                edits.add(|headers| headers.spaces = Spaces::KeptInQuotes)
            }
        },
    ),
    mistake(
        "header-spaces-collapsed",
        Part::Headers,
        "Runs of spaces inside a header's value were collapsed, but this scheme keeps them.",
        "Trim the ends of the value, and nothing more.",
        |_, edits| edits.add(|headers| headers.spaces = Spaces::Rule(InnerSpaces::Collapsed)),
    ),
    mistake(
        "header-values-lower-cased",
        Part::Headers,
        "Header values were signed in lower case.",
        "Lower-case the names only.",
        |_, edits| {
            [LowerCased::NamedLines, LowerCased::AllButDate, LowerCased::All]
                .into_iter()
                .for_each(|which| edits.add(|headers| headers.lower_cased = which))
        },
    ),
    mistake(
        "header-repeats-semicolon",
        Part::Headers,
        "A repeated header's values were joined by `;`.",
        "Join them by a comma. OUTSCALE's documentation says `;`, but AWS's signers, which it accepts, use a comma.",
        |_, edits| edits.add(|headers| headers.repeats = Repeats::Joined(";")),
    ),
    mistake(
        "header-repeats-comma-space",
        Part::Headers,
        "A repeated header's values were joined by a comma and a space.",
        "Join them by a comma alone.",
        |_, edits| edits.add(|headers| headers.repeats = Repeats::Joined(", ")),
    ),
    mistake(
        "header-repeats-sorted",
        Part::Headers,
        "A repeated header's values were sorted for signing.",
        "Keep them in the order they are sent.",
        |_, edits| edits.add(|headers| headers.repeats = Repeats::Sorted),
    ),
    mistake(
        "header-repeats-own-lines",
        Part::Headers,
        "A repeated header was signed on a line for each value.",
        "Sign one line, with the values joined by commas, and list the name once. Or send it as one header.",
        |_, edits| with_either_names(edits, |headers| headers.repeats = Repeats::OwnLines),
    ),
    mistake::<Headers>(
        "header-last-repeat-only",
        Part::Headers,
        "Of a repeated header, only the last value was signed.",
        "Sign all its values, joined by commas.",
        |_, edits| edits.add(|headers| headers.repeats = Repeats::Last),
    )
    .or_by_server("Ceph keeps only the last value of a repeated header"),
    mistake::<Headers>(
        "header-first-repeat-only",
        Part::Headers,
        "Of a repeated header, only the first value was signed.",
        "Sign all its values, joined by commas.",
        |_, edits| edits.add(|headers| headers.repeats = Repeats::First),
    )
    .or_in_transit("the header is added a second time after signing"),
    mistake(
        "header-names-comma",
        Part::Headers,
        "The signed names were joined by commas.",
        "Join them by `;`. Huawei's documentation says commas, and is wrong.",
        |_, edits| edits.add(|headers| headers.name_separator = ","),
    ),
    mistake(
        "header-names-untidy",
        Part::Headers,
        "The list of signed names was signed unsorted, with capitals, or with a name twice.",
        "List each name once, in lower case, sorted.",
        |_, edits| edits.add(|headers| headers.names = Names::AsListed),
    ),
    mistake(
        "amz-headers-left-out",
        Part::Headers,
        "The x-amz-* headers were left out of the string to sign.",
        "Sign every x-amz-* header that is sent, the session token included.",
        |signed, edits| {
            if signed.is(Family::S3V2) {
                let amz = signed.headers.iter().filter(|(name, _)| s3_v2::is_amz(name));
                edits.add(|headers| {
                    headers.changes.extend(amz.map(|(name, _)| (name.to_ascii_lowercase(), Change::Absent)))
                });
            }
        },
    ),
];
