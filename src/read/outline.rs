//! Labels the lines of a signed text, whoever made it and however oddly.

use std::ops::Range;

use crate::sign::Family;
use crate::text::bytes::{ByteSlice, is_hex, starts_with_ignoring_case};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Label {
    Method,
    Host,
    Path,
    Query,
    ContentMd5,
    ContentType,
    Date,
    Header,
    Blank,
    Names,
    Payload,
    Resource,
    Algorithm,
    Time,
    Scope,
    Hash,
}

impl Label {
    pub fn title(self) -> &'static str {
        match self {
            Self::Method => "method",
            Self::Host => "host",
            Self::Path => "path",
            Self::Query => "query",
            Self::ContentMd5 => "md5",
            Self::ContentType => "type",
            Self::Date => "date",
            Self::Header => "headers",
            Self::Blank => "blank",
            Self::Names => "signed",
            Self::Payload => "payload",
            Self::Resource => "resource",
            Self::Algorithm => "algorithm",
            Self::Time => "time",
            Self::Scope => "scope",
            Self::Hash => "hash",
        }
    }
}

#[derive(Debug, Clone)]
pub struct Line<'a> {
    pub label: Label,
    /// Without its line end.
    pub text: &'a [u8],
    pub range: Range<usize>,
}

impl<'a> Line<'a> {
    /// The lower-case name and the value, if the line stands for a header.
    pub fn header(&self) -> Option<(Vec<u8>, &'a [u8])> {
        let (name, value): (&[u8], _) = match self.label {
            Label::Host => (b"host", self.text),
            Label::ContentMd5 => (b"content-md5", self.text),
            Label::ContentType => (b"content-type", self.text),
            Label::Date => (b"date", self.text),
            Label::Header => self.text.split_once_str(":")?,
            _ => return None,
        };
        Some((name.trim_ascii().to_ascii_lowercase(), value))
    }
}

#[derive(Debug, Clone)]
pub struct Outline<'a> {
    /// `None` for a string to sign that ends in a canonical request's hash.
    pub family: Option<Family>,
    pub separator: &'static str,
    pub final_line_end: bool,
    pub lines: Vec<Line<'a>>,
}

impl<'a> Outline<'a> {
    pub fn of(text: &'a [u8]) -> Self {
        let separator = match text.find_byte(b'\n') {
            Some(first) if text[..first].ends_with(b"\r") => "\r\n",
            None if text.contains_str("\\n") => "\\n",
            _ => "\n",
        };
        let mut lines: Vec<_> = text.split_str(separator).collect();
        let family = family(&lines);
        let mut labels = labels(family, &lines);
        // An empty last line can also be a part of its own: a query, or a payload that wasn't hashed.
        let final_line_end = matches!(&labels[..], [.., a, b] if a == b || *b == Label::Resource)
            && lines.last().is_some_and(|last| last.is_empty());
        if final_line_end {
            lines.pop();
            labels = self::labels(family, &lines);
        }
        let mut start = 0;
        let lines = labels.into_iter().zip(lines).map(|(label, text)| {
            let range = start..start + text.len();
            start = range.end + separator.len();
            Line { label, text, range }
        });
        Self { family, separator, final_line_end, lines: lines.collect() }
    }

    pub fn get(&self, label: Label) -> Option<&'a [u8]> {
        self.lines.iter().find(|line| line.label == label).map(|line| line.text)
    }

    /// The path and the query, which legacy S3 writes on one line.
    pub fn path_and_query(&self) -> (&'a [u8], &'a [u8]) {
        match self.get(Label::Resource) {
            Some(resource) => resource.split_once_str("?").unwrap_or((resource, b"")),
            None => (self.get(Label::Path).unwrap_or_default(), self.get(Label::Query).unwrap_or_default()),
        }
    }

    pub fn headers(&self) -> impl Iterator<Item = (Vec<u8>, &'a [u8])> {
        self.lines.iter().filter_map(Line::header)
    }

    pub fn header(&self, name: &str) -> Option<&'a [u8]> {
        self.headers().find(|(found, _)| found.eq_ignore_ascii_case(name.as_bytes())).map(|(_, value)| value)
    }
}

pub fn is_header_line(line: &[u8]) -> bool {
    let name = line.split_once_str(":").map(|(name, _)| name.trim_ascii());
    name.is_some_and(|name| crate::request::is_token(name) && name.find_byteset("%&").is_none())
}

pub fn is_algorithm(line: &[u8]) -> bool {
    let line = line.to_ascii_uppercase();
    crate::request::is_token(&line) && ["-HMAC-", "-RSA-", "-ECDSA-"].iter().any(|word| line.contains_str(word))
}

fn family(lines: &[&[u8]]) -> Option<Family> {
    let line = |index: usize| lines.get(index).copied().unwrap_or_default();
    let is_md5 = line(1).is_empty() || line(1).ends_with(b"==") || is_hex(line(1), 32);
    let last = lines.iter().rfind(|line| !line.is_empty()).copied().unwrap_or_default();
    let is_resource = last.starts_with(b"/") && !(last.len() == 44 && last.ends_with(b"="));
    let has_host_line = lines.iter().any(|line| starts_with_ignoring_case(line, "host:"));
    if is_algorithm(line(0).trim_ascii()) {
        None
    } else if is_md5 && lines.len() >= 5 && (is_resource || !has_host_line) {
        Some(Family::S3V2)
    } else if lines.len() <= 5 && !line(1).starts_with(b"/") && !has_host_line {
        Some(Family::QueryV2)
    } else {
        Some(Family::Canonical)
    }
}

fn labels(family: Option<Family>, lines: &[&[u8]]) -> Vec<Label> {
    use Label::*;
    let (mut labels, rest) = match family {
        None if lines.len() > 3 && lines[2].contains(&b'/') => (vec![Algorithm, Time, Scope], Hash),
        None => (vec![Algorithm, Time], Hash),
        Some(Family::QueryV2) => (vec![Method, Host, Path], Query),
        Some(Family::S3V2) => {
            let mut labels = vec![Method, ContentMd5, ContentType, Date];
            labels.resize(lines.len() - 1, Header);
            (labels, Resource)
        }
        Some(Family::Canonical) => {
            let mut labels = vec![Method, Path];
            labels.extend(lines.get(2).filter(|line| !is_header_line(line)).map(|_| Query));
            let mut label_while = |label, fits: fn(&[u8]) -> bool| {
                let count = lines.iter().skip(labels.len()).take_while(|line| fits(line)).count();
                labels.extend(std::iter::repeat_n(label, count));
            };
            label_while(Blank, <[u8]>::is_empty);
            label_while(Header, is_header_line);
            label_while(Blank, <[u8]>::is_empty);
            labels.extend(lines.get(labels.len()).filter(|line| !is_hex(line, 64)).map(|_| Names));
            (labels, Payload)
        }
    };
    labels.resize(lines.len(), rest);
    labels
}
