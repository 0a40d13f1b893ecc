//! The credential scope: what a derived key is good for.

use super::{Input, Sink};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScopePart {
    Day,
    Region,
    Service,
    /// A fixed word.
    Terminator(&'static str),
}

impl ScopePart {
    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Region => "region",
            Self::Service => "service",
            Self::Terminator(_) => "terminator",
        }
    }

    pub fn input(self) -> Input {
        match self {
            Self::Day => Input::Time,
            Self::Region => Input::Region,
            Self::Service => Input::Service,
            Self::Terminator(_) => Input::Scheme,
        }
    }
}

/// A value for each of a scheme's scope parts, such as `20150830/us-east-1/iam/aws4_request`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Scope {
    parts: &'static [ScopePart],
    text: String,
}

impl Scope {
    /// `value` gives each part, which must not hold a slash.
    pub fn build<'a, E>(
        parts: &'static [ScopePart],
        value: impl Fn(ScopePart) -> Result<&'a str, E>,
    ) -> Result<Self, E> {
        let mut text = String::with_capacity(64);
        for &part in parts {
            text.push_str(value(part)?);
            text.push('/');
        }
        text.pop();
        Ok(Self { parts, text })
    }

    /// `None` unless the text has a value for each part.
    pub fn parse(parts: &'static [ScopePart], text: &str) -> Option<Self> {
        (text.split('/').count() == parts.len()).then(|| Self { parts, text: text.into() })
    }

    pub fn values(&self) -> impl Iterator<Item = (ScopePart, &str)> {
        let mut rest = self.text.as_str();
        self.parts.iter().map(move |&part| {
            let (value, after) = rest.split_at(rest.bytes().position(|byte| byte == b'/').unwrap_or(rest.len()));
            rest = after.strip_prefix('/').unwrap_or(after);
            (part, value)
        })
    }

    pub fn get(&self, wanted: ScopePart) -> Option<&str> {
        self.values().find(|(part, _)| *part == wanted).map(|(_, value)| value)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn write(&self, text: &mut impl Sink) {
        for (index, (part, value)) in self.values().enumerate() {
            if index > 0 {
                text.put("/");
            }
            text.span(part.input(), |text| text.put(value));
        }
    }
}
