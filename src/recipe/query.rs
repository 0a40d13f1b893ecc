//! The canonical query.

use std::borrow::Cow;
use std::collections::HashSet;

use super::spelling::Spelling;
use super::{Input, Sink, written};
use crate::request::percent;
use crate::request::query::Param;
use crate::text::bytes::{ByteSlice, join};

#[derive(Clone, Copy)]
pub struct QueryRecipe {
    /// The only names that are signed. `None` signs every parameter.
    pub sub_resources: Option<&'static [&'static str]>,
    pub order: Order,
    pub coding: Coding,
    pub spelling: Spelling,
    pub plus: Plus,
    pub empty: Empty,
    pub repeats: Repeats,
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
    Last,
    First,
}

type SortKey<'a> = (Cow<'a, [u8]>, Cow<'a, [u8]>);

impl QueryRecipe {
    pub const STANDARD: Self = Self {
        sub_resources: None,
        order: Order::Encoded,
        coding: Coding::Once,
        spelling: Spelling::STANDARD,
        plus: Plus::Space,
        empty: Empty::Equals,
        repeats: Repeats::All,
    };

    pub fn signs(&self, param: &Param) -> bool {
        self.sub_resources.is_none_or(|names| param.is_any(names))
    }

    /// `params` are in the order they are sent.
    pub fn write(&self, params: &[(Param, Input)], text: &mut impl Sink) {
        let signed = params.iter().filter(|(param, _)| self.signs(param));
        let mut pairs: Vec<_> = signed.map(|(param, input)| (self.sort_key(param), param, *input)).collect();
        if self.repeats != Repeats::All {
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

        for (index, (_, param, input)) in pairs.iter().enumerate() {
            if index > 0 {
                text.put("&");
            }
            text.span(*input, |text| {
                self.write_name(param, text);
                if self.has_equals_sign(param) {
                    text.put("=");
                }
                self.write_value(param, text);
            });
        }
    }

    fn has_equals_sign(&self, param: &Param) -> bool {
        !matches!((self.empty, param.value), (Empty::Bare, None | Some([])) | (Empty::AsSent, None))
    }

    fn write_name(&self, param: &Param, text: &mut impl Sink) {
        let coding = if self.coding == Coding::NamesDecoded { Coding::Decoded } else { self.coding };
        self.spell(param.name, coding, text);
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
