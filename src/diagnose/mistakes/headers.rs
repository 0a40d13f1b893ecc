//! The form of the header lines. Wrong values are in `header_values`.

use super::places::{Holds, Places};
use super::{Edits, MARKS, Mistake, SignerPart, header_values, mistake};
use crate::diagnose::{Cause, Part, signed_request::SignedRequest};
use crate::recipe::headers::{Field, HeaderRecipe, LowerCased, NameCase, Names, Order, Repeats, Spaces, Value};
use crate::recipe::spelling::Spelling;
use crate::recipe::{Input, Label, written};
use crate::text::bytes::{BString, ByteSlice, join};
use crate::text::printable;

#[derive(Clone)]
pub struct Headers {
    pub(super) recipe: HeaderRecipe,
    /// By lower-case name.
    pub(super) changes: Vec<(String, Change)>,
    /// The whole text, once a family has edited it.
    edited: Option<HeadersPiece>,
}

#[derive(Clone)]
pub(super) enum Change {
    Value(BString),
    /// No line, but still among the signed names.
    NoLine,
    Absent,
}

/// What each of the layout's header labels stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct HeadersPiece(Vec<(Label, BString)>);

impl HeadersPiece {
    /// `text` gives the list of names or the pairs, and for any other label whole lines that end in LF.
    pub fn new(layout: &[Label], text: impl Fn(Label) -> BString) -> Self {
        let labels = layout
            .iter()
            .filter(|label| matches!(label, Label::Value(_) | Label::Header | Label::HeaderPairs | Label::Names));
        Self(labels.map(|&label| (label, text(label))).collect())
    }

    pub fn get(&self, wanted: Label) -> &[u8] {
        self.0.iter().find(|(label, _)| *label == wanted).map_or(&[], |(_, text)| text)
    }
}

impl SignerPart for Headers {
    type Piece = HeadersPiece;
    const PART: Part = Part::Headers;
    const MISTAKES: &[&[Mistake<Self>]] = &[header_values::MISTAKES, FORM];

    fn correct(signed: &SignedRequest) -> Self {
        Self { recipe: signed.rules().headers, changes: Vec::new(), edited: None }
    }

    fn render(&self, signed: &SignedRequest) -> HeadersPiece {
        if let Some(piece) = &self.edited {
            return piece.clone();
        }
        let mut fields = signed.covered.headers.clone();
        for (name, change) in &self.changes {
            let first = fields.iter().position(|field| field.is(name));
            let sent_name = first.map_or(name.into(), |first| fields[first].name.clone());
            fields.retain(|field| !field.is(name));
            let value = match change {
                Change::Value(value) => Value::Verbatim(value),
                Change::NoLine => Value::NoLine,
                Change::Absent => continue,
            };
            fields.insert(first.unwrap_or(fields.len()), Field { name: sent_name, value, input: Input::Scheme });
        }
        let layout = signed.rules().main_layout();
        let lines = self.recipe.arrange(&fields, layout, signed.settings().listed_headers());
        HeadersPiece::new(layout, |label| written(|text| lines.write(label, text)))
    }

    fn places(&self, _: &SignedRequest, piece: &HeadersPiece, places: &mut Places) {
        let (mut lists, mut names, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (label, text) in &piece.0 {
            let whole = places.text(text);
            let (ending, separator, sign) =
                if *label == Label::HeaderPairs { ("", "&", "=") } else { ("\n", "\n", ":") };
            let unended = text.strip_suffix(ending.as_bytes()).map(|lines| whole.part(0..lines.len()));
            match (label, unended) {
                (Label::Names, _) => {
                    let list = whole.listed_by(";");
                    names.extend(places.items(&list));
                    places.add(Holds::SignedNames, "the list of signed headers", [list.clone()]);
                    lists.push(list);
                }
                (Label::Value(name), Some(value)) => values.push((name.to_string(), value)),
                (_, Some(lines)) => {
                    let list = lines.listed_by(separator);
                    for [name, value] in places.pairs(&list, sign) {
                        values.push((printable::line(places.bytes(&name)), value));
                        names.push(name);
                    }
                    places.add(Holds::HeaderLines, "the header lines", [list.clone()]);
                    lists.push(list);
                }
                (_, None) => {}
            }
        }
        if lists.len() > 1 {
            places.add(Holds::Headers, "the header lines and the list of signed headers", lists);
        }
        for (name, value) in places.first_few(&values) {
            let holds = if name == "host" { Holds::Host } else { Holds::HeaderValue };
            places.add(holds, format_args!("the value of {name}"), [value.clone()]);
        }
        places.add(Holds::HeaderValue, "each header's value", values.into_iter().map(|(_, value)| value));
        places.add(Holds::HeaderName, "the header names", names);
    }

    fn set_texts(&mut self, piece: &HeadersPiece, texts: Vec<BString>) {
        self.edited = Some(HeadersPiece(piece.0.iter().map(|(label, _)| *label).zip(texts).collect()));
    }

    fn takes_family_edits(&self) -> bool {
        self.changes.is_empty()
    }

    fn cost(signed: &SignedRequest) -> usize {
        signed.covered.headers.iter().map(|field| 4 * field.sent_value().map_or(0, <[u8]>::len) + 400).sum()
    }
}

/// The HTTP library writes Host, so the signer's own may be in either case.
const HOST_SPELLINGS: [Option<&str>; 3] = [None, Some("host"), Some("Host")];

/// The list of names may be right, or may share the lines' fault.
fn with_either_names(edits: &mut Edits<Headers>, change: impl Fn(&mut Headers)) {
    edits.add(&change);
    edits.add(|headers| {
        change(headers);
        headers.recipe.names = Names::LikeLines;
    });
}

const UNSORTED: Cause = Cause::new(
    "headers-unsorted",
    Part::Headers,
    "The client didn't sort the headers.",
    "Sort the headers, and any list of their names, by lower-case name.",
);

const FORM: &[Mistake<Headers>] = &[
    mistake::<Headers>(
        "headers-sorted-by-bytes",
        Part::Headers,
        "The client sorted the headers in byte order, but the server orders - and _ differently.",
        "Skip each - when you compare two names, and put _ before the digits. Or keep _ and - out of metadata names.",
        |_, edits| {
            if edits.base.recipe.order == Order::AsWords {
                edits.add(|headers| headers.recipe.order = Order::ByName)
            }
        },
    )
    .weighing(25)
    .even_by_sdks(),
    mistake::<Headers>(
        "header-value-case-kept",
        Part::Headers,
        "The client didn't put the header values in lower case.",
        "Sign both names and values in lower case, as this scheme requires. Send the values unchanged.",
        |signed, edits| {
            if signed.rules().headers.lower_cased == LowerCased::All {
                edits.add(|headers| headers.recipe.lower_cased = LowerCased::Nothing)
            }
        },
    )
    .weighing(20),
    mistake::<Headers>(
        "header-values-misencoded",
        Part::Headers,
        "The client signed the header values {}.",
        "{header rule}",
        |_, edits| {
            let Some(right) = edits.base.recipe.spelling else { return };
            let marks = MARKS.map(|raw| ("with some of ! ' ( ) * unescaped", Some(Spelling { raw, ..right })));
            let others = [
                ("without percent-encoding", None),
                ("with / unescaped", Some(Spelling { raw: b"/", ..right })),
                ("with escapes in lower-case hex", Some(Spelling { lower_case_hex: true, ..right })),
                ("with + for a space", Some(Spelling { space_as_plus: true, ..right })),
            ];
            for (how, spelling) in others.into_iter().chain(marks) {
                edits.add_as(how, |headers| headers.recipe.spelling = spelling);
            }
        },
    )
    .weighing(13),
    mistake(
        "header-names-all-listed",
        Part::Headers,
        "The client listed every signed header, but this scheme lists only the optional ones.",
        "Don't list the headers that the scheme always signs, even if that leaves the line empty.",
        |_, edits| edits.add(|headers| headers.recipe.unlisted = &[]),
    ),
    Mistake {
        cause: UNSORTED,
        make: |_, edits| {
            with_either_names(edits, |headers| headers.recipe.order = Order::AsSent);
            edits.rarely(|edits| with_either_names(edits, |headers| headers.recipe.order = Order::HostLast));
        },
    },
    mistake::<Headers>(
        "headers-sorted-as-text",
        Part::Headers,
        "The client sorted the headers as whole name:value lines.",
        "Sort by name alone: `x-note` comes before `x-note-id`, although `-` sorts before `:`.",
        |_, edits| with_either_names(edits, |headers| headers.recipe.order = Order::AsText),
    )
    .separate_story(),
    mistake::<Headers>(
        "headers-sorted-before-lower-casing",
        Part::Headers,
        "The client sorted the headers before putting their names in lower case.",
        "Lower-case the names first, then sort.",
        |_, edits| {
            for host in HOST_SPELLINGS {
                with_either_names(edits, |headers| headers.recipe.order = Order::ByOwnCase { host });
            }
        },
    )
    .separate_story(),
    // The list shows any wrong order, so it comes after the mistakes that say how one came about.
    Mistake {
        cause: UNSORTED,
        make: |signed, edits| {
            if !signed.settings().listed_headers().is_sorted_by_key(|name| name.to_ascii_lowercase()) {
                with_either_names(edits, |headers| headers.recipe.order = Order::AsListed)
            }
        },
    },
    mistake(
        "header-name-case",
        Part::Headers,
        "The client kept the capitals in the header names.",
        "Put every name in lower case, in the header lines and in the list of signed headers.",
        |_, edits| {
            [NameCase::AsSent, NameCase::Capitalised]
                .into_iter()
                .for_each(|case| with_either_names(edits, |headers| headers.recipe.case = case));
            with_either_names(edits, |headers| {
                (headers.recipe.case, headers.recipe.order) = (NameCase::AsSent, Order::ByOwnCase { host: None })
            });
        },
    ),
    mistake(
        "header-space-after-colon",
        Part::Headers,
        "The client signed the headers with a space after the colon.",
        "Write `name:value`, with no space.",
        |_, edits| {
            if edits.base.recipe.colon == ":" {
                edits.add(|headers| headers.recipe.colon = ": ")
            }
        },
    ),
    mistake::<Headers>(
        "header-tab-kept",
        Part::Headers,
        "The client kept a tab in a header's value, but the server signs it as a space.",
        "Keep tabs out of signed headers.",
        |signed, edits| {
            if signed.rules().headers.spaces == Spaces::Collapsed {
                edits.add(|headers| headers.recipe.spaces = Spaces::TabsKept)
            }
        },
    )
    .or_by_server("Ceph keeps a tab inside a value"),
    mistake::<Headers>(
        "header-spaces-kept",
        Part::Headers,
        "The client didn't collapse repeated spaces in a header's value.",
        "Turn each run of spaces into one space for signing.",
        |signed, edits| {
            edits.add(|headers| headers.recipe.spaces = Spaces::Kept);
            // The server's text doesn't show how long each run was.
            let spaced = signed.sent_headers().filter(|(_, value)| signed.is_rebuilt() && value.contains(&b' '));
            for (name, value) in spaced {
                let words: Vec<_> = value.split_str(" ").collect();
                let gaps = (words.len() - 1).min(4) as u32;
                // Each digit of `widths`, in base three, is the width of one gap.
                let respaced = |widths: usize| {
                    let gap = |index: usize| {
                        " ".repeat(if index == 0 { 0 } else { 1 + widths / 3usize.pow(index.min(5) as u32 - 1) % 3 })
                    };
                    bstr::concat(words.iter().enumerate().map(|(index, word)| join!(gap(index), word)))
                };
                edits.rarely(|edits| {
                    for widths in 1..3usize.pow(gaps) {
                        edits.add(|headers| {
                            headers.changes.push((name.clone(), Change::Value(respaced(widths).into())))
                        });
                    }
                });
            }
        },
    )
    .weighing(14),
    mistake(
        "header-quoted-spaces-kept",
        Part::Headers,
        "The client didn't collapse repeated spaces in a quoted part of a header's value.",
        "Collapse spaces inside quotes too.{AWS: AWS's 2011 documentation said to keep them, and was wrong.}",
        |signed, edits| {
            if signed.rules().headers.spaces == Spaces::Collapsed {
                edits.add(|headers| headers.recipe.spaces = Spaces::KeptInQuotes)
            }
        },
    ),
    mistake(
        "header-spaces-collapsed",
        Part::Headers,
        "The client collapsed repeated spaces in a header's value, but this scheme keeps them.",
        "Trim the ends of the value, and nothing more.",
        |_, edits| edits.add(|headers| headers.recipe.spaces = Spaces::Collapsed),
    ),
    mistake(
        "header-values-lower-cased",
        Part::Headers,
        "The client signed the header values in lower case.",
        "Lower-case the names only.",
        |signed, edits| {
            if signed.rules().headers.lower_cased == LowerCased::Nothing {
                for which in [LowerCased::NamedLines, LowerCased::AllButDate, LowerCased::All] {
                    edits.add(|headers| headers.recipe.lower_cased = which)
                }
            }
        },
    ),
    mistake(
        "header-repeats-semicolon",
        Part::Headers,
        "The client joined a repeated header's values with `;`.",
        "Join them with a comma.{AWS: OUTSCALE's documentation says `;`, but OUTSCALE accepts AWS's clients, which use \
         a comma.}",
        |_, edits| edits.add(|headers| headers.recipe.repeats = Repeats::Joined(";")),
    ),
    mistake::<Headers>(
        "header-repeats-comma-space",
        Part::Headers,
        "The client joined a repeated header's values with a comma and a space.",
        "Join them with a comma alone.",
        |_, edits| edits.add(|headers| headers.recipe.repeats = Repeats::Joined(", ")),
    )
    .weighing(10),
    mistake(
        "header-repeats-sorted",
        Part::Headers,
        "The client sorted a repeated header's values.",
        "Sign the values in the order they are sent.",
        |_, edits| edits.add(|headers| headers.recipe.repeats = Repeats::Sorted),
    ),
    mistake(
        "header-repeats-unsorted",
        Part::Headers,
        "The client didn't sort a repeated header's values.",
        "Sort the values before signing, as this scheme requires.",
        |_, edits| {
            if edits.base.recipe.repeats == Repeats::Sorted {
                edits.add(|headers| headers.recipe.repeats = Repeats::Joined(","))
            }
        },
    ),
    mistake(
        "header-repeats-own-lines",
        Part::Headers,
        "The client signed each value of a repeated header on its own line.",
        "Sign one line, with the values joined by commas, and list the name once. Or send it as one header.",
        |_, edits| with_either_names(edits, |headers| headers.recipe.repeats = Repeats::OwnLines),
    ),
    mistake::<Headers>(
        "header-last-repeat-only",
        Part::Headers,
        "The client signed only the last value of a repeated header.",
        "Sign all its values, joined by commas.",
        |_, edits| edits.add(|headers| headers.recipe.repeats = Repeats::Last),
    )
    .or_by_server("Ceph keeps only the last value of a repeated header"),
    mistake::<Headers>(
        "header-first-repeat-only",
        Part::Headers,
        "The client signed only the first value of a repeated header.",
        "Sign all its values, joined by commas.",
        |_, edits| edits.add(|headers| headers.recipe.repeats = Repeats::First),
    )
    .or_in_transit("the header is added a second time after signing"),
    mistake(
        "header-names-untidy",
        Part::Headers,
        "The client listed the signed headers unsorted, with capitals, or with a name twice.",
        "List each name once, in lower case, sorted.",
        |_, edits| edits.add(|headers| headers.recipe.names = Names::AsListed),
    ),
    mistake::<Headers>(
        "amz-headers-left-out",
        Part::Headers,
        "The client didn't sign the {}* headers.",
        "Sign every {prefixed headers} header that is sent{TOKEN:, any session token included}.",
        |signed, edits| {
            let rules = signed.rules();
            if let Some(prefix) =
                rules.header_prefix.filter(|prefix| !rules.lists_headers() || rules.headers.is_unlisted(prefix))
            {
                let prefixed = signed.sent_headers().filter(|(name, _)| rules.must_sign(name));
                edits
                    .add_as(prefix, |headers| headers.changes.extend(prefixed.map(|(name, _)| (name, Change::Absent))));
            }
        },
    )
    .weighing(11),
];
