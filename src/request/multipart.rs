//! A `multipart/form-data` body, read leniently: a paste may have lost its end, its file or its CRs.

use std::path::PathBuf;

use super::Body;
use crate::text::bytes::{BString, ByteSlice, captured, join, lossy, pattern};
use crate::text::limits;

/// The field that holds the upload.
pub const FILE: &str = "file";
pub const MEDIA_TYPE: &str = "multipart/form-data";

#[derive(Clone, Default)]
pub struct Part {
    pub name: String,
    pub filename: Option<String>,
    pub content_type: Option<String>,
    /// Empty where the content is not at hand.
    pub value: BString,
    pub size: Option<u64>,
    /// Where the content is on this machine.
    pub path: Option<PathBuf>,
}

impl Part {
    pub fn field(name: &str, value: impl Into<BString>) -> Self {
        let value = value.into();
        Self { name: name.into(), size: Some(value.len() as u64), value, ..Self::default() }
    }

    pub fn with_content(self, body: &Body) -> Self {
        let (value, size) = (body.whole().unwrap_or_default().into(), body.is_complete().then(|| body.len()));
        Self { value, size, path: body.file().map(PathBuf::from).or(self.path), ..self }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn is_whole(&self) -> bool {
        self.size == Some(self.value.len() as u64)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    NoEnd,
    NoName,
    BareLineFeeds,
}

#[derive(Clone)]
pub struct Multipart {
    pub boundary: BString,
    pub parts: Vec<Part>,
    pub fault: Option<Fault>,
}

/// Where bytes were left out of a large body, and how many.
#[derive(Clone, Copy, Default)]
pub struct Gap {
    pub at: usize,
    pub length: u64,
}

impl Multipart {
    pub fn new(parts: Vec<Part>) -> Self {
        let mut boundary = BString::from("sigdebug-form-boundary");
        // Any file could hold that word, but none holds its own hash.
        if parts.iter().any(|part| part.value.contains_str(&boundary)) {
            let values = bstr::concat(parts.iter().map(|part| &part.value));
            boundary = hex::encode(crate::text::hash::sha256(&values)).into();
        }
        Self { boundary, parts, fault: None }
    }

    /// The boundary is taken from the first line, since the Content-Type that should name it may be the fault.
    pub fn parse(body: &[u8], gap: Gap) -> Option<Self> {
        let text = body.trim_ascii_start();
        let (first_line, rest) = text.strip_prefix(b"--")?.split_once_str("\n")?;
        if rest.starts_with(b"\n") && !rest[1..].starts_with(b"\n") && !first_line.ends_with(b"\r") {
            // Terminals paste CRLF as two line ends.
            return Self::parse(&text.replace("\n\n", "\r\n"), Gap::default());
        }
        let boundary = Some(first_line.trim_ascii_end()).filter(|boundary| (1..=200).contains(&boundary.len()))?;
        let fault = (!first_line.ends_with(b"\r")).then_some(Fault::BareLineFeeds);
        let (mut form, delimiter) =
            (Self { boundary: boundary.into(), parts: Vec::new(), fault }, join!("\n--", boundary));
        let mut start = body.len() - rest.len();
        for _ in 0..limits::HEADERS {
            let is_delimiter =
                |at: &usize| matches!(body[at + delimiter.len()..], [] | [b'-', b'-', ..] | [b'\r' | b'\n', ..]);
            let end = body[start..].find_iter(&delimiter).map(|at| start + at).find(is_delimiter);
            let text = &body[start..end.unwrap_or(body.len())];
            // A paste may be cut inside a boundary, or before a part's value.
            let cut =
                text.rfind("\n-").filter(|&at| end.is_none() && delimiter.starts_with(text[at..].trim_ascii_end()));
            match read_part(&text[..cut.unwrap_or(text.len())]) {
                Some(part) if end.is_none() && part.value.is_empty() && !part.is(FILE) => {}
                Some(part) if end.is_none() => form.parts.push(Part { size: None, ..part }),
                Some(part) if gap.length > 0 && end.is_some_and(|end| (start..=end).contains(&gap.at)) => {
                    form.parts.push(Part { size: part.size.map(|size| size + gap.length), value: "".into(), ..part })
                }
                Some(part) => form.parts.push(part),
                None if end.is_some() => form.fault = Some(Fault::NoName),
                None => {}
            }
            let after = end.map_or(body.len(), |end| end + delimiter.len());
            if body[after..].starts_with(b"--") {
                return Some(form);
            }
            let Some(line_end) = body[after..].find_byte(b'\n') else { break };
            start = after + line_end + 1;
        }
        Some(Self { fault: Some(Fault::NoEnd), ..form })
    }

    pub fn content_type(&self) -> BString {
        let is_plain = super::is_token(&self.boundary);
        let quote = if is_plain { "" } else { "\"" };
        join!(MEDIA_TYPE, "; boundary=", quote, self.boundary, quote)
    }

    pub fn bytes(&self) -> Vec<u8> {
        // As browsers escape them.
        let quoted = |text: &str| text.replace('"', "%22").replace('\r', "%0D").replace('\n', "%0A");
        let mut bytes = Vec::new();
        for Part { name, filename, content_type, value, .. } in &self.parts {
            let mut head = format!("Content-Disposition: form-data; name=\"{}\"", quoted(name));
            head.extend(filename.as_ref().map(|filename| format!("; filename=\"{}\"", quoted(filename))));
            head.extend(
                content_type.as_ref().map(|kind| format!("\r\nContent-Type: {}", kind.replace(['\r', '\n'], " "))),
            );
            bytes.extend_from_slice(&join!("--", self.boundary, "\r\n", head, "\r\n\r\n", value, "\r\n"));
        }
        bytes.extend_from_slice(&join!("--", self.boundary, "--\r\n"));
        bytes
    }

    /// The first value of this name, in any letter case.
    pub fn value(&self, name: &str) -> Option<&[u8]> {
        self.parts.iter().find(|part| part.is(name)).map(|part| &part.value[..])
    }

    pub fn file(&self) -> Option<&Part> {
        self.parts.iter().find(|part| part.is(FILE))
    }

    /// The parts before the file. S3 ignores any after it.
    pub fn fields(&self) -> &[Part] {
        &self.parts[..self.parts.iter().position(|part| part.is(FILE)).unwrap_or(self.parts.len())]
    }

    /// Replaces the first part of this name, or adds one before the file.
    pub fn set(&mut self, name: &str, value: impl Into<BString>) {
        match self.parts.iter_mut().find(|part| part.is(name)) {
            Some(part) => *part = Part::field(&part.name, value),
            None => self.parts.insert(self.fields().len(), Part::field(name, value)),
        }
    }

    pub fn set_file(&mut self, content: &Body) {
        let index = self.fields().len();
        let filename = content.file().and_then(|path| path.file_name()).map(|name| lossy(name.as_encoded_bytes()));
        if index == self.parts.len() {
            self.parts.push(Part { filename: filename.or(Some(FILE.into())), ..Part::field(FILE, "") });
        }
        self.parts[index] = std::mem::take(&mut self.parts[index]).with_content(content);
    }
}

/// `text` ends before the LF that precedes the next boundary.
fn read_part(text: &[u8]) -> Option<Part> {
    let blank = pattern!(r"\r?\n\r?(?:\n|$)").find(text);
    let (head, value) = blank.map_or((text, &b""[..]), |blank| (&text[..blank.start()], &text[blank.end()..]));
    let attribute = |pattern: &regex::bytes::Regex| {
        let found = pattern.captures(head)?;
        Some(lossy(found.get(1).or(found.get(2))?.as_bytes()))
    };
    let name = attribute(pattern!(r#"(?i)content-disposition:.*?[; ]name=(?:"([^"]*)"|([^;\s]+))"#))?;
    Some(Part {
        filename: attribute(pattern!(r#"(?i)[; ]filename=(?:"([^"]*)"|([^;\s]+))"#)),
        content_type: captured(pattern!(r"(?im)^content-type: *([^\r\n]*)"), head),
        ..Part::field(&name, value.strip_suffix(b"\r").unwrap_or(value))
    })
}

/// The start and the end of a body that is too large to keep. They hold a form's fields, and show its file's size.
#[derive(Default)]
pub struct Ends {
    start: Vec<u8>,
    end: Vec<u8>,
    length: u64,
}

impl Ends {
    /// S3 takes 20 KB of fields.
    const START: usize = 32 << 10;
    const END: usize = 8 << 10;

    pub fn add(&mut self, bytes: &[u8]) {
        self.length += bytes.len() as u64;
        if self.start.first().or(bytes.first()) != Some(&b'-') {
            self.start.extend(bytes.first().filter(|_| self.start.is_empty()));
            return;
        }
        let (first, rest) = bytes.split_at(bytes.len().min(Self::START - self.start.len()));
        self.start.extend_from_slice(first);
        self.end.extend_from_slice(&rest[rest.len().saturating_sub(Self::END)..]);
        self.end.drain(..self.end.len().saturating_sub(Self::END));
    }

    pub fn multipart(&self) -> Option<Multipart> {
        let kept = [&self.start[..], &self.end].concat();
        Multipart::parse(&kept, Gap { at: self.start.len(), length: self.length - kept.len() as u64 })
    }
}
