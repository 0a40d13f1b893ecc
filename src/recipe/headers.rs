//! The header lines, and the list of their names.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::spelling::Spelling;
use super::{Input, Label, Sink};
use crate::text::bytes::{ByteSlice, is_blank, starts_with_ignoring_case};

#[derive(Clone, Copy)]
pub struct HeaderRecipe {
    pub order: Order,
    pub case: NameCase,
    pub names: Names,
    pub colon: &'static str,
    pub spaces: Spaces,
    pub lower_cased: LowerCased,
    pub repeats: Repeats,
    /// The headers that are signed whenever they are sent, and stay out of the list of names. `x-a-` is a prefix.
    pub unlisted: &'static [&'static str],
    /// How names and values are percent-encoded, if they are.
    pub spelling: Option<Spelling>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    ByName,
    AsSent,
    HostLast,
    AsListed,
    /// As whole `name:value` lines.
    AsText,
    /// By name, before the names are put in lower case. `host` is how the signer spells Host, if not as it is sent.
    ByOwnCase {
        host: Option<&'static str>,
    },
    /// By name, as Windows sorts words: `-` counts only to break a tie, and `_` comes before the digits.
    AsWords,
}

#[derive(Clone, Copy, PartialEq)]
pub enum NameCase {
    Lower,
    AsSent,
    Capitalised,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Names {
    /// Each once, in lower case, sorted.
    Canonical,
    /// In the order and letter case of the lines, once for each line.
    LikeLines,
    AsListed,
}

/// What becomes of a run of blanks inside a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Spaces {
    Collapsed,
    Kept,
    KeptInQuotes,
    TabsKept,
    /// Collapsed, and Unicode's other spaces with them.
    UnicodeCollapsed,
}

/// Which values are put in lower case.
#[derive(Clone, Copy, PartialEq)]
pub enum LowerCased {
    Nothing,
    /// Those on `name:value` lines, but for dates.
    NamedLines,
    AllButDate,
    All,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    Joined(&'static str),
    Sorted,
    OwnLines,
    Last,
    First,
}

/// A header that a signature covers.
#[derive(Clone)]
pub struct Field<'a> {
    pub name: Cow<'a, str>,
    pub value: Value<'a>,
    pub input: Input,
}

#[derive(Clone)]
pub enum Value<'a> {
    Sent(Cow<'a, [u8]>),
    /// The header didn't arrive, so its line has no value.
    Missing,
    /// Signed with its blanks as they are, whatever the recipe.
    Verbatim(&'a [u8]),
    /// Among the signed names, but without a line.
    NoLine,
}

impl<'a> Field<'a> {
    pub fn sent(name: &'a str, value: &'a [u8], input: Input) -> Self {
        Self { name: name.into(), value: Value::Sent(value.into()), input }
    }

    #[inline]
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn sent_value(&self) -> Option<&[u8]> {
        if let Value::Sent(value) = &self.value { Some(value) } else { None }
    }

    /// Whether this label is the line that holds the field's value alone.
    pub fn has_own_line(&self, label: Label) -> bool {
        matches!(label, Label::Value(name) if self.is(name))
    }

    fn has_line(&self) -> bool {
        !matches!(self.value, Value::NoLine)
    }
}

impl HeaderRecipe {
    pub const STANDARD: Self = Self {
        order: Order::ByName,
        case: NameCase::Lower,
        names: Names::Canonical,
        colon: ":",
        spaces: Spaces::Collapsed,
        lower_cased: LowerCased::Nothing,
        repeats: Repeats::Joined(","),
        unlisted: &[],
        spelling: None,
    };

    pub fn is_unlisted(&self, name: &str) -> bool {
        self.unlisted.iter().any(|own| {
            if own.ends_with('-') { starts_with_ignoring_case(name, own) } else { name.eq_ignore_ascii_case(own) }
        })
    }

    /// Puts the fields in order. They come as they are sent, and `listed` has the request's own list of names.
    pub fn arrange<'a>(&'a self, fields: &'a [Field], layout: &'a [Label], listed: &'a [String]) -> HeaderLines<'a> {
        let mut sorted: Vec<_> = fields.iter().enumerate().collect();
        sorted.sort_by(|(_, a), (_, b)| compare_names(&a.name, &b.name));
        if self.order != Order::ByName {
            let mut groups: Vec<_> = by_name(&sorted).collect();
            groups.sort_by_cached_key(|repeats| {
                let (position, field) = repeats[0];
                let (rank, text) = match self.order {
                    Order::ByName | Order::AsSent => (None, String::new()),
                    Order::HostLast => (field.is("host").then_some(0), String::new()),
                    Order::AsListed => (listed.iter().position(|name| field.is(name)), String::new()),
                    Order::AsText => (None, format!("{}:", field.name.to_ascii_lowercase())),
                    Order::ByOwnCase { host } => {
                        (None, host.filter(|_| field.is("host")).unwrap_or(&field.name).into())
                    }
                    Order::AsWords => (None, word_order(&field.name)),
                };
                (rank, text, position)
            });
            sorted = groups.concat();
        }
        HeaderLines { recipe: self, fields: sorted, layout, listed }
    }

    fn write_name(&self, name: &str, text: &mut impl Sink) {
        if let Some(spelling) = self.spelling {
            let encoded = super::written(|text| spelling.write(name.as_bytes(), b"", text));
            return Self { spelling: None, ..*self }.write_name(&encoded.to_str_lossy(), text);
        }
        match self.case {
            NameCase::Lower => text.bytes().extend(name.as_bytes().iter().map(u8::to_ascii_lowercase)),
            NameCase::AsSent => text.put(name),
            NameCase::Capitalised => {
                for word in name.as_bytes().split_inclusive(|&byte| byte == b'-') {
                    text.put(word[..1].to_ascii_uppercase());
                    text.put(word[1..].to_ascii_lowercase());
                }
            }
        }
    }

    /// A field's value as it is signed on a line with this label.
    fn value<'a>(&self, field: &'a Field, label: Label) -> Cow<'a, [u8]> {
        let mut value = match &field.value {
            Value::Sent(value) => self.spaced(value),
            Value::Verbatim(value) => Cow::Borrowed(*value),
            Value::Missing | Value::NoLine => Cow::default(),
        };
        let is_date = || field.name.to_ascii_lowercase().ends_with("date");
        let is_lowered = match self.lower_cased {
            LowerCased::Nothing => false,
            LowerCased::NamedLines => label == Label::Header && !is_date(),
            LowerCased::AllButDate => !is_date(),
            LowerCased::All => true,
        };
        if is_lowered {
            value.to_mut().make_ascii_lowercase();
        }
        match self.spelling {
            Some(spelling) => Cow::Owned(super::written(|text| spelling.write(&value, b"", text)).into()),
            None => value,
        }
    }

    fn spaced<'a>(&self, value: &'a [u8]) -> Cow<'a, [u8]> {
        if self.spaces == Spaces::UnicodeCollapsed {
            return Cow::Owned(bstr::join(" ", value.fields_with(char::is_whitespace)));
        }
        if self.spaces == Spaces::Kept || value.find_byteset(" \t").is_none() {
            return Cow::Borrowed(value);
        }
        let mut spaced = Vec::with_capacity(value.len());
        let mut in_quotes = false;
        for &byte in value {
            in_quotes ^= byte == b'"';
            let is_kept = match self.spaces {
                Spaces::KeptInQuotes => in_quotes,
                Spaces::TabsKept => byte == b'\t',
                _ => false,
            };
            if is_kept || !is_blank(byte) {
                spaced.push(byte);
            } else if !spaced.ends_with_str(" ") {
                spaced.push(b' ');
            }
        }
        Cow::Owned(spaced)
    }
}

/// A field, after its position among those that are sent.
type Numbered<'a> = (usize, &'a Field<'a>);

/// Fields in the order of their lines, with the repeats of each name together.
pub struct HeaderLines<'a> {
    recipe: &'a HeaderRecipe,
    fields: Vec<Numbered<'a>>,
    layout: &'a [Label],
    listed: &'a [String],
}

impl<'a> HeaderLines<'a> {
    /// Writes what the label stands for: the names or the pairs, or else whole lines that end in LF.
    pub fn write(&self, label: Label, text: &mut impl Sink) {
        match label {
            Label::Names => self.write_names(text),
            Label::HeaderPairs => {
                for (index, repeats) in self.named_lines().enumerate() {
                    text.put(if index > 0 { "&" } else { "" });
                    self.write_line(repeats, text);
                }
            }
            Label::Value(name) => {
                if let Some((_, field)) = self.fields.iter().find(|(_, field)| field.is(name) && field.has_line()) {
                    let value = self.recipe.value(field, label);
                    text.line(label, "\n", |text| text.span(field.input, |text| text.put(value)));
                }
            }
            _ => {
                for repeats in self.named_lines() {
                    text.line(Label::Header, "\n", |text| self.write_line(repeats, text));
                }
            }
        }
    }

    /// The fields of each `name:value` line.
    fn named_lines(&self) -> impl Iterator<Item = &[Numbered<'a>]> {
        let has_own_line = |field: &Field| self.layout.iter().any(|&label| field.has_own_line(label));
        let groups =
            by_name(&self.fields).filter(move |repeats| repeats[0].1.has_line() && !has_own_line(repeats[0].1));
        groups.flat_map(|repeats| match self.recipe.repeats {
            Repeats::OwnLines => repeats.chunks(1),
            Repeats::First => repeats[..1].chunks(1),
            Repeats::Last => repeats[repeats.len() - 1..].chunks(1),
            Repeats::Joined(_) | Repeats::Sorted => repeats.chunks(repeats.len()),
        })
    }

    fn write_line(&self, repeats: &[Numbered], text: &mut impl Sink) {
        let recipe = self.recipe;
        let mut repeats = Cow::Borrowed(repeats);
        if recipe.repeats == Repeats::Sorted {
            repeats.to_mut().sort_by_key(|(_, field)| recipe.value(field, Label::Header));
        }
        let separator = match recipe.repeats {
            Repeats::Joined(",") if recipe.spelling.is_some() => "%2C",
            Repeats::Joined(separator) => separator,
            _ => ",",
        };
        for (index, (_, field)) in repeats.iter().enumerate() {
            text.span(field.input, |text| {
                if index == 0 {
                    recipe.write_name(&field.name, text);
                }
                text.put(if index == 0 { recipe.colon } else { separator });
                text.put(recipe.value(field, Label::Header));
            });
        }
    }

    fn write_names(&self, text: &mut impl Sink) {
        fn first<'a>(repeats: &[Numbered<'a>]) -> (&'a str, Input) {
            (&repeats[0].1.name, repeats[0].1.input)
        }
        let is_listed = |(name, _): &(&str, Input)| !self.recipe.is_unlisted(name);
        let sorted = by_name(&self.fields).map(first).filter(is_listed);
        match self.recipe.names {
            Names::Canonical if self.recipe.order == Order::ByName => self.write_list(NameCase::Lower, sorted, text),
            Names::Canonical => {
                let mut names = Vec::from_iter(sorted);
                names.sort_by(|(a, _), (b, _)| compare_names(a, b));
                self.write_list(NameCase::Lower, names, text)
            }
            Names::LikeLines => {
                self.write_list(self.recipe.case, self.named_lines().map(first).filter(is_listed), text)
            }
            Names::AsListed => {
                self.write_list(NameCase::AsSent, self.listed.iter().map(|name| (&**name, Input::Scheme)), text)
            }
        }
    }

    fn write_list<'n>(&self, case: NameCase, names: impl IntoIterator<Item = (&'n str, Input)>, text: &mut impl Sink) {
        let recipe = HeaderRecipe { case, ..*self.recipe };
        for (index, (name, input)) in names.into_iter().enumerate() {
            if index > 0 {
                text.put(";");
            }
            text.span(input, |text| recipe.write_name(name, text));
        }
    }
}

fn compare_names(a: &str, b: &str) -> Ordering {
    let lower = |byte: u8| byte.to_ascii_lowercase();
    a.bytes().map(lower).cmp(b.bytes().map(lower))
}

/// A text that sorts by its bytes as the name does among words. In a tie, the name whose dash comes later is first.
fn word_order(name: &str) -> String {
    const ORDER: &str = "!#$%&*.^_`|~+0123456789abcdefghijklmnopqrstuvwxyz";
    let name = name.to_ascii_lowercase();
    let letters = name.chars().filter_map(|character| ORDER.find(character)).map(|rank| char::from(rank as u8 + 1));
    let marks = name.chars().map(|character| if ORDER.contains(character) { '\0' } else { character });
    letters.chain(['\0']).chain(marks).collect()
}

fn by_name<'a, 'b>(sorted: &'a [Numbered<'b>]) -> impl Iterator<Item = &'a [Numbered<'b>]> {
    sorted.chunk_by(|(_, a), (_, b)| a.is(&b.name))
}
