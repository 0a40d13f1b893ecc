//! curl's `--variable`, and the `{{name:function}}` of its `--expand-` options.

use std::collections::HashMap;

use crate::read::shell::Word;
use crate::request::percent;
use crate::text::bytes::{BString, ByteSlice, lossy, pattern};
use crate::text::hash;
use crate::text::limits::{self, Limit};

#[derive(Default)]
pub struct Variables {
    /// Only those whose value the command itself spells out.
    values: HashMap<BString, BString>,
    /// How many bytes have been put in, since one variable can double another.
    expanded: usize,
}

impl Variables {
    /// A value from the environment, a file or the shell stays unknown, and so does a part of one.
    pub fn define(&mut self, definition: Word) {
        let text = definition.text.strip_prefix(b"%").unwrap_or(&definition.text);
        let (name, rest) = text.split_at(text.find_byteset("=@[").unwrap_or(text.len()));
        let is_spelled_out = definition.variables.is_empty() && !definition.text.starts_with(b"%");
        match rest.strip_prefix(b"=").filter(|_| is_spelled_out) {
            Some(value) => self.values.insert(name.into(), value.into()),
            None => self.values.remove(name.as_bstr()),
        };
    }

    /// What is unknown stays in the text, and joins the word's variables.
    pub fn expand(&mut self, word: Word) -> Result<Word, Limit> {
        let mut expanded = Word { text: BString::default(), variables: word.variables };
        let mut copied = 0;
        for found in pattern!(r"\\\{\{|\{\{\w+(?::\w+)*\}\}").find_iter(&word.text) {
            expanded.text.extend_from_slice(&word.text[copied..found.start()]);
            copied = found.end();
            let spelled = found.as_bytes();
            let value = match spelled.strip_prefix(b"{{") {
                Some(reference) => self.value(&reference[..reference.len() - 2])?,
                None => Some(b"{{".to_vec()),
            };
            if value.is_none() {
                expanded.add_variable(spelled);
            }
            expanded.text.extend_from_slice(value.as_deref().unwrap_or(spelled));
        }
        expanded.text.extend_from_slice(&word.text[copied..]);
        Ok(expanded)
    }

    /// Of `name`, or of `name:function:function`.
    fn value(&mut self, reference: &[u8]) -> Result<Option<Vec<u8>>, Limit> {
        let mut parts = reference.split_str(":");
        let mut value = parts.next().and_then(|name| self.values.get(name.as_bstr())).map(|value| value.to_vec());
        while let Some(text) = &value {
            self.expanded += text.len() + 1;
            if self.expanded > limits::EXPANDED_BYTES {
                return Err(Limit::Expansion);
            }
            let Some(function) = parts.next() else { break };
            value = apply(function, text);
        }
        Ok(value)
    }
}

fn apply(function: &[u8], text: &[u8]) -> Option<Vec<u8>> {
    match function {
        b"trim" => Some(text.trim_ascii().into()),
        b"url" => Some(percent::encode(text, percent::STRICT).into()),
        b"b64" => Some(hash::to_base64(text).into()),
        b"64dec" => hash::from_base64(text),
        b"json" => {
            let quoted = serde_json::to_vec(&lossy(text)).ok()?;
            Some(quoted[1..quoted.len() - 1].into())
        }
        _ => None,
    }
}
