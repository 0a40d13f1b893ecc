//! The canonical query.

use std::borrow::Cow;
use std::collections::HashSet;

use super::spelling::Spelling;
use super::{Input, Label, Sink, written};
use crate::request::percent;
use crate::request::query::{self, Param};
use crate::text::bytes::{BString, ByteSlice, join, starts_with_ignoring_case};

#[derive(Clone, Copy)]
pub struct QueryRecipe {
    /// The only names that are signed. `None` signs every parameter.
    pub sub_resources: Option<&'static SubResources>,
    pub form: Form,
    pub lower_cases_names: bool,
    pub order: Order,
    pub coding: Coding,
    pub spelling: Spelling,
    pub plus: Plus,
    pub empty: Empty,
    pub repeats: Repeats,
}

pub struct SubResources {
    pub lists: &'static [&'static [&'static str]],
    pub prefix: Option<&'static str>,
    pub any_case: bool,
}

/// How the parameters are put together.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// `a=b&c=d`
    Pairs,
    /// The same, and then encoded again: `a%3Db%26c%3Dd`
    Encoded(Spelling),
    /// `a:b` and `c:d`, each on a line of its own.
    Lines,
}

impl Form {
    /// What stands between two parameters, and between a name and its value.
    pub fn separators(self) -> (&'static str, &'static str) {
        match self {
            Self::Pairs => ("&", "="),
            Self::Encoded(Spelling { lower_case_hex: true, .. }) => ("%26", "%3d"),
            Self::Encoded(_) => ("%26", "%3D"),
            Self::Lines => ("\n", ":"),
        }
    }

    /// Turns a text of this form into pairs, as a URL has them.
    pub fn to_pairs(self, text: &[u8]) -> Cow<'_, [u8]> {
        match self {
            Self::Pairs => text.into(),
            Self::Encoded(_) => percent::decode(text),
            Self::Lines => {
                let mut pairs = BString::default();
                for (name, value) in text.lines().filter_map(|line| line.split_once_str(":")) {
                    query::append(&mut pairs, &percent::encode(name, percent::STRICT).to_str_lossy(), value);
                }
                Cow::Owned(pairs.into())
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// By name and then value, each in its standard encoding.
    Encoded,
    /// By name and then value, before they are encoded.
    Decoded,
    /// By name and then value, however this recipe spells them.
    Written,
    AsSent,
    /// By name. Repeats stay in the order they are sent.
    NameOnly,
    /// The same, before the names are encoded.
    DecodedNameOnly,
    RepeatsReversed,
    LowerCased,
    UpperCased,
    /// As whole `name=value` texts.
    AsText,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Coding {
    Once,
    AsSent,
    Decoded,
    ValuesTwice,
    Twice,
    NamesDecoded,
}

/// What a raw `+` is taken for.
#[derive(Clone, Copy, PartialEq)]
pub enum Plus {
    Space,
    Literal,
    /// Every space was a `+`. A server's text shows only the space that it made of one.
    BehindEachSpace,
}

/// How a parameter with no value is written.
#[derive(Clone, Copy, PartialEq)]
pub enum Empty {
    Equals,
    Bare,
    AsSent,
    Dropped,
}

/// Which values of a repeated name are signed.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    All,
    /// Under one name, joined by commas.
    Joined,
    Last,
    First,
}

type SortKey<'a> = (Cow<'a, [u8]>, Cow<'a, [u8]>);

impl QueryRecipe {
    pub const STANDARD: Self = Self {
        sub_resources: None,
        form: Form::Pairs,
        lower_cases_names: false,
        order: Order::Encoded,
        coding: Coding::Once,
        spelling: Spelling::STANDARD,
        plus: Plus::Space,
        empty: Empty::Equals,
        repeats: Repeats::All,
    };

    pub fn signs(&self, param: &Param) -> bool {
        self.sub_resources.is_none_or(|SubResources { lists, prefix, any_case }| {
            let is_named =
                |name: &&str| param.is(name) || *any_case && param.name.eq_ignore_ascii_case(name.as_bytes());
            lists.iter().copied().flatten().any(is_named)
                || prefix.is_some_and(|prefix| starts_with_ignoring_case(param.name, prefix))
        })
    }

    /// Whether the query is signed just as it stands in the URL.
    pub fn is_verbatim(&self) -> bool {
        (self.order, self.coding) == (Order::AsSent, Coding::AsSent)
    }

    /// The names, sorted and joined by `;`.
    pub fn names(&self, params: &[(Param, Input)]) -> BString {
        let mut names: Vec<_> = params.iter().map(|(param, _)| written(|text| self.write_name(param, text))).collect();
        names.sort();
        names.dedup();
        bstr::join(";", names).into()
    }

    /// `params` are in the order they are sent.
    pub fn write(&self, params: &[(Param, Input)], text: &mut impl Sink) {
        let signed = params.iter().filter(|(param, _)| self.signs(param));
        let mut pairs: Vec<_> = signed.map(|(param, input)| (self.sort_key(param), param, *input)).collect();
        if matches!(self.repeats, Repeats::Last | Repeats::First) {
            let mut seen = HashSet::new();
            let reverse = |pairs: &mut Vec<_>| {
                if self.repeats == Repeats::Last {
                    pairs.reverse()
                }
            };
            reverse(&mut pairs);
            pairs.retain(|(_, param, _)| seen.insert(param.name));
            reverse(&mut pairs);
        }
        if self.empty == Empty::Dropped {
            pairs.retain(|(_, param, _)| param.value.is_some_and(|value| !value.is_empty()));
        }
        if self.order == Order::RepeatsReversed {
            pairs.reverse();
        }
        pairs.sort_by(|(a, ..), (b, ..)| a.cmp(b));

        let mut line_start = text.position();
        let name = |param| written(|text| self.write_name(param, text));
        for (index, (_, param, input)) in pairs.iter().enumerate() {
            if self.repeats == Repeats::Joined && index > 0 && name(pairs[index - 1].1) == name(param) {
                text.put(",");
                text.span(*input, |text| self.write_value(param, text));
                continue;
            }
            if index > 0 {
                self.mark_line(line_start, text);
                text.put(self.form.separators().0);
                line_start = text.position();
            }
            text.span(*input, |text| match self.form {
                Form::Encoded(again) => again.write(&written(|once| self.write_pair(param, once)), b"", text),
                _ => self.write_pair(param, text),
            });
        }
        if !pairs.is_empty() {
            self.mark_line(line_start, text);
        }
    }

    fn mark_line(&self, start: usize, text: &mut impl Sink) {
        if self.form == Form::Lines {
            text.mark_line(start, Label::Parameter);
        }
    }

    fn write_pair(&self, param: &Param, text: &mut impl Sink) {
        self.write_name(param, text);
        if self.has_equals_sign(param) {
            text.put(if self.form == Form::Lines { ":" } else { "=" });
        }
        self.write_value(param, text);
    }

    fn has_equals_sign(&self, param: &Param) -> bool {
        !matches!((self.empty, param.value), (Empty::Bare, None | Some([])) | (Empty::AsSent, None))
    }

    fn write_name(&self, param: &Param, text: &mut impl Sink) {
        let coding = if self.coding == Coding::NamesDecoded { Coding::Decoded } else { self.coding };
        let start = text.position();
        self.spell(param.name, coding, text);
        if self.lower_cases_names {
            text.bytes()[start..].make_ascii_lowercase();
        }
    }

    fn write_value(&self, param: &Param, text: &mut impl Sink) {
        let coding = if self.coding == Coding::ValuesTwice { Coding::Twice } else { self.coding };
        self.spell(param.value.unwrap_or_default(), coding, text);
    }

    fn spell(&self, wire: &[u8], coding: Coding, text: &mut impl Sink) {
        let plain = || match self.plus {
            Plus::Space => percent::decode_form(wire),
            Plus::Literal => percent::decode(wire),
            Plus::BehindEachSpace => percent::decode(wire).replace(" ", "+").into(),
        };
        match coding {
            Coding::AsSent => text.put(wire),
            Coding::Decoded => text.put(plain()),
            Coding::Twice => {
                let once = written(|once| self.spelling.write(&plain(), b"", once));
                Spelling::STANDARD.write(&once, b"", text);
            }
            // The fast path: the parameter is already canonical.
            _ if self.spelling == Spelling::STANDARD && self.plus == Plus::Space && percent::is_canonical(wire) => {
                text.put(wire)
            }
            _ => self.spelling.write(&plain(), b"", text),
        }
    }

    fn sort_key<'a>(&self, param: &Param<'a>) -> SortKey<'a> {
        let name = || Vec::from(written(|text| self.write_name(param, text)));
        let value = || Vec::from(written(|text| self.write_value(param, text)));
        let (first, second) = match self.order {
            Order::Encoded => return (percent::respell(param.name), percent::respell(param.value.unwrap_or_default())),
            Order::Decoded => return (param.decoded_name(), param.decoded_value()),
            Order::DecodedNameOnly => return (param.decoded_name(), Cow::default()),
            Order::AsSent => return SortKey::default(),
            Order::Written => (name(), value()),
            Order::NameOnly | Order::RepeatsReversed => (name(), Vec::new()),
            Order::LowerCased => (name().to_ascii_lowercase(), value()),
            Order::UpperCased => (name().to_ascii_uppercase(), value()),
            Order::AsText => (join!(name(), "=", value()).into(), Vec::new()),
        };
        (first.into(), second.into())
    }
}
