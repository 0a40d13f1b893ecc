//! How the parts are put together into a text.

use std::borrow::Cow;

use super::Sink;
use crate::text::bytes::ByteSlice;

/// What a line of a signed text holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    Method,
    Path,
    Query,
    /// One parameter, as `name:value`. In a layout it stands for any number of such lines.
    Parameter,
    /// The path, then `?` and the query if there is one.
    Resource,
    /// The value of the header with this lower-case name, without the name.
    Value(&'static str),
    /// `name:value`. In a layout it stands for any number of such lines.
    Header,
    /// All the headers, as `name=value&name=value`.
    HeaderPairs,
    /// As the last line, it ends the text with a line end.
    Blank,
    /// The list of the signed headers' names.
    Names,
    Payload,
    Algorithm,
    Time,
    Scope,
    /// The canonical request's hash, or a chunk's.
    Hash,
    /// The signature before a chunk's own.
    Previous,
    /// The hash of nothing.
    EmptyHash,
    /// A POST form's policy, in base64.
    Policy,
    /// What a link's parameter of this name holds, decoded. It is empty if the link has none.
    Field(&'static str, Content),
    /// The storage account's name.
    Account,
    /// `https://` or `http://`.
    Protocol,
    /// The same text for every request, as a template has between its values.
    Fixed(&'static str),
    /// One of a list, such as a stream's chunks. No signature covers such a line.
    Item,
}

/// What a link's field holds. A text that has lost its empty lines is read by this.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Content {
    /// Each stands for a permission, a service or a kind of resource.
    Letters,
    Time,
    Seconds,
    /// Of the API, as a date.
    Version,
    Id,
    Name,
    Addresses,
    Protocols,
    /// Values for the response's headers.
    Directives,
    Disposition,
    MediaType,
    /// Text that may have line ends of its own.
    Lines,
}

impl Label {
    /// Whether it stands for a value that only a link's text has.
    pub fn is_link_value(self) -> bool {
        matches!(self, Self::Field(..) | Self::Account | Self::Protocol)
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Method => "method",
            Self::Path => "path",
            Self::Query | Self::Parameter => "query",
            Self::Resource => "resource",
            Self::Value("if-modified-since") => "if-mod",
            Self::Value("if-unmodified-since") => "if-unmod",
            Self::Value("if-none-match") => "if-none",
            Self::Value(name) => name.trim_start_matches("content-"),
            Self::Header | Self::HeaderPairs => "headers",
            Self::Blank => "blank",
            Self::Names => "signed",
            Self::Payload => "payload",
            Self::Algorithm => "algorithm",
            Self::Time => "time",
            Self::Scope => "scope",
            Self::Hash => "hash",
            Self::Previous => "previous",
            Self::EmptyHash => "empty",
            Self::Policy => "policy",
            Self::Field(name, _) => name,
            Self::Account => "account",
            Self::Protocol => "protocol",
            Self::Fixed(_) | Self::Item => "",
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Layout {
    pub lines: Cow<'static, [Label]>,
    /// What stands before the first line.
    pub start: Cow<'static, str>,
    pub separator: Cow<'static, str>,
    /// The `name:value` lines are often joined by code of their own.
    pub between_headers: Cow<'static, str>,
    pub after_headers: Cow<'static, str>,
    /// What follows the last line.
    pub end: Cow<'static, str>,
}

impl Layout {
    /// These lines, joined by LF.
    pub fn of(lines: &'static [Label]) -> Self {
        let [start, separator, between_headers, after_headers, end] = ["", "\n", "\n", "\n", ""].map(Cow::Borrowed);
        Self { lines: lines.into(), start, separator, between_headers, after_headers, end }
    }

    /// Joins all the lines by this.
    pub fn join_by(&mut self, separator: &'static str) {
        self.separator = separator.into();
        self.between_headers = separator.into();
        self.after_headers = separator.into();
    }

    pub fn remove(&mut self, unwanted: Label) {
        self.lines.to_mut().retain(|&label| label != unwanted);
    }

    /// Sets how many blank lines there are. Where the layout has none, they follow the headers.
    pub fn set_blank_lines(&mut self, count: usize) {
        let position = |wanted: Label| self.lines.iter().position(|&label| label == wanted);
        if let Some(index) = position(Label::Blank).or(position(Label::Header).map(|headers| headers + 1)) {
            self.remove(Label::Blank);
            self.lines.to_mut().splice(index..index, std::iter::repeat_n(Label::Blank, count));
        }
    }

    /// Writes the text. `write_part` supplies each part: headers as whole lines that end in LF,
    /// since there can be any number of them, and any other part without a line end.
    pub fn write<S: Sink>(&self, text: &mut S, mut write_part: impl FnMut(Label, &mut S)) {
        let separator = &*self.separator;
        text.put(&*self.start);
        for &label in self.lines.iter() {
            let start = text.position();
            match label {
                Label::Value(_) => {
                    write_part(label, text);
                    replace_line_ends(text, start, separator, separator);
                }
                Label::Header => {
                    write_part(label, text);
                    replace_line_ends(text, start, &self.between_headers, &self.after_headers);
                }
                Label::Parameter => {
                    write_part(Label::Query, text);
                    if text.position() > start {
                        text.put("\n");
                        replace_line_ends(text, start, separator, separator);
                    }
                }
                Label::Resource => text.line(label, separator, |text| {
                    write_part(Label::Path, text);
                    text.put("?");
                    let query_start = text.position();
                    write_part(Label::Query, text);
                    if text.position() == query_start {
                        text.bytes().pop();
                    }
                }),
                Label::Blank => text.line(label, separator, |_| {}),
                Label::Fixed(fixed) => text.line(label, separator, |text| text.put(fixed)),
                _ => {
                    write_part(label, text);
                    // A scope with no parts has no line either.
                    if label != Label::Scope || text.position() > start {
                        text.end_line(start, label, separator);
                    }
                }
            }
        }
        let end = text.position().saturating_sub(separator.len());
        text.bytes().truncate(end);
        text.put(&*self.end);
    }
}

/// Gives the lines from `start` on other ends than LF.
fn replace_line_ends(text: &mut impl Sink, start: usize, between: &str, last: &str) {
    if between == "\n" && last == "\n" {
        return;
    }
    if let Some(lines) = text.bytes().split_off(start).strip_suffix(b"\n") {
        text.put(lines.replace("\n", between));
        text.put(last);
    }
}
