//! One header, and a block of them as text.

use std::borrow::Cow;

use super::RequestError;
use crate::text::bytes::{BString, ByteSlice, is_blank, join, lossy};
use crate::text::limits::{self, Limit};
use crate::text::printable;

/// A header that can be sent: its value holds no line end.
#[derive(Clone, PartialEq, Eq)]
pub struct Header {
    name: Cow<'static, str>,
    value: BString,
}

impl Header {
    pub fn new(name: impl Into<Cow<'static, str>>, value: impl Into<Vec<u8>>) -> Result<Self, RequestError> {
        let (name, mut value) = (name.into(), value.into());
        if !is_token(name.as_bytes()) {
            return Err(RequestError::BadHeaderName(printable::line(&*name)));
        }
        if value.find_byteset(b"\r\n\0").is_some() {
            return Err(RequestError::LineEndInHeader(name.into()));
        }
        value.truncate(value.iter().rposition(|&byte| !is_blank(byte)).map_or(0, |last| last + 1));
        value.drain(..value.iter().take_while(|&&byte| is_blank(byte)).count());
        Ok(Self { name, value: value.into() })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn value(&self) -> &[u8] {
        &self.value
    }

    #[inline]
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// `Name: value`
    pub fn line(&self) -> BString {
        join!(self.name(), if self.value.is_empty() { ":" } else { ": " }, self.value)
    }

    pub fn parse(line: &[u8]) -> Result<Self, RequestError> {
        let (name, value) = line.split_once_str(":").ok_or(RequestError::NoColon)?;
        Self::new(lossy(name.trim_ascii()), value)
    }

    /// Parses numbered lines. An indented line continues the one before; blank ones are skipped.
    pub fn parse_lines<'a>(lines: impl Iterator<Item = (usize, &'a [u8])>) -> Result<Vec<Self>, RequestError> {
        let mut headers: Vec<Self> = Vec::new();
        for (number, line) in lines.filter(|(_, line)| !line.trim_ascii().is_empty()) {
            let on_line = |cause| RequestError::OnLine(number, Box::new(cause));
            match headers.last_mut() {
                Some(folded) if is_blank(line[0]) => {
                    let more = Self::new(folded.name.clone(), line).map_err(on_line)?;
                    if !folded.value.is_empty() {
                        folded.value.push(b' ');
                    }
                    folded.value.extend_from_slice(&more.value);
                }
                _ => headers.push(Self::parse(line).map_err(on_line)?),
            }
            if headers.len() > limits::HEADERS {
                return Err(Limit::Headers.into());
            }
        }
        Ok(headers)
    }
}

/// Values can be credentials, so only the name is shown.
impl std::fmt::Debug for Header {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Header({})", self.name)
    }
}

/// Whether HTTP allows this as a method or a header's name.
pub fn is_token(text: &[u8]) -> bool {
    let allowed = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'-' || b"_.!#$%&'*+^`|~".contains(byte);
    !text.is_empty() && text.iter().all(allowed)
}
