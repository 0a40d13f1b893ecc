//! `@name = value`, and the `{{name}}` that it fills in.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::request::percent;
use crate::text::bytes::{ByteSlice, lossy, pattern};
use crate::text::limits::{self, Limit};

pub fn definition(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let line = line.trim_start_with(|first| " \t>".contains(first));
    let (name, value) = line.strip_prefix(b"@")?.split_once_str("=")?;
    let name = name.trim_ascii_end();
    (!name.is_empty() && name.find_byteset(" \t").is_none()).then_some((name, value.trim_ascii()))
}

/// A file's variables, as they stand for one of its requests.
#[derive(Default)]
pub struct Variables<'a> {
    values: HashMap<&'a [u8], &'a [u8]>,
    /// How much has been put in, since one variable can double another.
    expanded: usize,
}

impl<'a> Variables<'a> {
    /// Of several definitions, the last before the request counts, as in JetBrains. REST Client also takes later ones.
    pub fn of(file: &'a [u8], request: &[u8]) -> Self {
        if !file.contains(&b'@') {
            return Self::default();
        }
        let (before, after) = file.split_at(file.find(request).unwrap_or(file.len()));
        let definitions = after.lines().rev().chain(before.lines()).filter_map(definition);
        Self { values: definitions.collect(), expanded: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// A variable with no definition stays as it is.
    pub fn expand<'t>(&mut self, text: &'t [u8]) -> Result<Cow<'t, [u8]>, Limit> {
        if self.is_empty() || !text.contains_str("{{") {
            return Ok(text.into());
        }
        self.expand_within(text, &mut Vec::new()).map(Cow::Owned)
    }

    /// `open` holds the names that are being expanded, so that one which names itself stays undefined.
    fn expand_within(&mut self, text: &[u8], open: &mut Vec<&'a [u8]>) -> Result<Vec<u8>, Limit> {
        const MAX_DEPTH: usize = 32;
        let (mut expanded, mut copied) = (Vec::new(), 0);
        for found in reference().find_iter(text) {
            let spelled = text[found.start() + 2..found.end() - 2].trim_ascii();
            let name = spelled.strip_prefix(b"%").unwrap_or(spelled);
            let Some((&name, &value)) = self.values.get_key_value(name) else { continue };
            if open.contains(&name) || open.len() == MAX_DEPTH {
                continue;
            }
            self.expanded += value.len() + found.len();
            if self.expanded > limits::EXPANDED_BYTES {
                return Err(Limit::Expansion);
            }
            open.push(name);
            let mut value = self.expand_within(&unescaped(value), open)?;
            open.pop();
            if spelled.starts_with(b"%") {
                value = percent::encode(&value, URI_COMPONENT).into();
                self.expanded += value.len();
            }
            expanded.extend_from_slice(&text[copied..found.start()]);
            expanded.extend(value);
            copied = found.end();
        }
        expanded.extend_from_slice(&text[copied..]);
        Ok(expanded)
    }
}

/// What JavaScript's `encodeURIComponent` escapes, for `{{%name}}`.
const URI_COMPONENT: &percent_encoding::AsciiSet =
    &percent::STRICT.remove(b'!').remove(b'\'').remove(b'(').remove(b')').remove(b'*');

fn reference() -> &'static regex::bytes::Regex {
    pattern!(r#"\{\{ *%?[\w$][^{}"\r\n]*\}\}"#)
}

/// The first few variables that still stand in a text.
pub fn unfilled(text: &[u8]) -> Vec<String> {
    if !text.contains_str("{{") {
        return Vec::new();
    }
    let found = reference().find_iter(text).filter(|found| found.len() < 100).take(20);
    found.map(|found| lossy(found.as_bytes())).collect()
}

/// REST Client reads these escapes in a definition.
fn unescaped(value: &[u8]) -> Vec<u8> {
    let pieces =
        value.split_str(r"\\").map(|piece| piece.replace(r"\n", "\n").replace(r"\r", "\r").replace(r"\t", "\t"));
    bstr::join(r"\", pieces)
}
