//! The one right spelling of a path, a query and a set of headers.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::scheme::{InnerSpaces, PathRules, QuerySort};
use super::{Changes, Input, PathEncoding, Text};
use crate::request::query::Param;
use crate::request::{Request, percent};
use crate::text::bytes::{ByteSlice, is_blank};

pub fn write_path(text: &mut Text, wire: &[u8], rules: PathRules) {
    percent_encoding::percent_encode(&plain_path(wire, rules), percent::PATH).for_each(|piece| text.put(piece));
    if rules.final_slash && !text.bytes.ends_with(b"/") {
        text.put("/");
    }
}

/// The path just before its last encoding.
pub fn plain_path(wire: &[u8], rules: PathRules) -> Cow<'_, [u8]> {
    let path = if rules.normalize { normalized(wire) } else { Cow::Borrowed(wire) };
    match rules.encoding {
        PathEncoding::Twice => path,
        PathEncoding::Once if rules.plus_is_space => Cow::Owned(percent::decode_form(&path).into_owned()),
        PathEncoding::Once => Cow::Owned(percent::decode(&path).into_owned()),
    }
}

/// Resolves `.` and `..` and merges repeated slashes. A final slash stays.
pub fn normalized(path: &[u8]) -> Cow<'_, [u8]> {
    if !path.windows(2).any(|pair| pair == b"//" || pair == b"/.") {
        return Cow::Borrowed(path);
    }
    let mut segments: Vec<&[u8]> = vec![b""];
    for segment in path.split(|&byte| byte == b'/') {
        match segment {
            b"" | b"." => {}
            b".." => segments.truncate((segments.len() - 1).max(1)),
            _ => segments.push(segment),
        }
    }
    if path.ends_with(b"/") || segments.len() == 1 {
        segments.push(b"");
    }
    Cow::Owned(segments.join(&b'/'))
}

/// A parameter in its canonical spelling.
pub struct Pair<'a> {
    pub name: Cow<'a, [u8]>,
    pub value: Cow<'a, [u8]>,
    pub input: Input,
}

impl<'a> Pair<'a> {
    pub fn new(param: Param<'a>, input: Input) -> Self {
        Self { name: percent::respell(param.name), value: percent::respell(param.value.unwrap_or_default()), input }
    }

    /// A parameter that signing adds.
    pub fn added(name: &'a str, value: impl AsRef<[u8]>, input: Input) -> Self {
        let value = percent::encode(value.as_ref(), percent::STRICT).into_owned();
        Self { name: name.as_bytes().into(), value: value.into(), input }
    }
}

pub fn write_query(text: &mut Text, mut pairs: Vec<Pair>, sort: QuerySort) {
    match sort {
        QuerySort::AfterEncoding => pairs.sort_by(|a, b| (&a.name, &a.value).cmp(&(&b.name, &b.value))),
        QuerySort::BeforeEncoding => {
            pairs.sort_by_cached_key(|pair| [&pair.name, &pair.value].map(|part| percent::decode(part).into_owned()));
        }
    }
    for (index, pair) in pairs.iter().enumerate() {
        text.put(if index == 0 { "" } else { "&" });
        text.span(pair.input, |text| {
            text.put(&pair.name);
            text.put("=");
            text.put(&pair.value);
        });
    }
}

/// A header as it will be sent.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub name: &'a str,
    pub value: &'a [u8],
    pub input: Input,
}

/// The request's headers once the changes are made, Host included.
pub fn fields<'a>(request: &'a Request, changes: &'a Changes) -> Vec<Field<'a>> {
    let mut fields = Vec::with_capacity(request.headers.len() + changes.headers.len() + 1);
    if request.header("host").is_none() {
        fields.push(Field { name: "Host", value: request.host(), input: Input::Host });
    }
    for (index, header) in request.headers.iter().enumerate().filter(|(_, header)| !changes.replaces(header)) {
        fields.push(Field { name: header.name(), value: header.value(), input: Input::Header(index) });
    }
    for header in &changes.headers {
        let own = request.headers.iter().position(|own| own.is(header.name()) && own.value() == header.value());
        let input = match (own, header.name()) {
            (Some(index), _) => Input::Header(index),
            (None, name) if name.ends_with("Date") => Input::Time,
            (None, name) if name.ends_with("Token") => Input::Token,
            (None, _) => Input::Body,
        };
        fields.push(Field { name: header.name(), value: header.value(), input });
    }
    fields
}

pub fn compare_names(a: &str, b: &str) -> Ordering {
    let lower = |byte: u8| byte.to_ascii_lowercase();
    a.bytes().map(lower).cmp(b.bytes().map(lower))
}

/// Sorts by name, and keeps repeats in the order they are sent.
pub fn sort_fields(fields: &mut [Field]) {
    fields.sort_by(|a, b| compare_names(a.name, b.name));
}

pub fn by_name<'a, 'b>(sorted: &'a [Field<'b>]) -> impl Iterator<Item = &'a [Field<'b>]> {
    sorted.chunk_by(|a, b| a.name.eq_ignore_ascii_case(b.name))
}

pub fn write_name(text: &mut Text, name: &str) {
    let start = text.bytes.len();
    text.put(name);
    text.bytes[start..].make_ascii_lowercase();
}

/// One `name:value` line for each name, each with its line end.
pub fn write_header_lines(text: &mut Text, sorted: &[Field], spaces: InnerSpaces) {
    for repeats in by_name(sorted) {
        for (index, field) in repeats.iter().enumerate() {
            text.span(field.input, |text| {
                if index == 0 {
                    write_name(text, field.name);
                }
                text.put(if index == 0 { ":" } else { "," });
                text.put(header_value(field.value, spaces));
            });
        }
        text.put("\n");
    }
}

pub fn header_value(value: &[u8], spaces: InnerSpaces) -> Cow<'_, [u8]> {
    if spaces == InnerSpaces::Kept || value.find_byteset(" \t").is_none() {
        return Cow::Borrowed(value);
    }
    let words = value.split(|&byte| is_blank(byte)).filter(|word| !word.is_empty());
    Cow::Owned(bstr::join(" ", words))
}
