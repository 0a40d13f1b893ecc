//! The secret key, in a type that can't be printed and is wiped when dropped.

use zeroize::Zeroizing;

use crate::request::percent;
use crate::text::bytes::ByteSlice;
use crate::text::hash;

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Secret(Zeroizing<Vec<u8>>);

/// Shorter secrets are words such as `test` and `minioadmin`, which also serve as key ids and hosts.
const SHORTEST_DISTINCTIVE: usize = 12;

impl Secret {
    pub fn new(bytes: impl Into<Vec<u8>>) -> Self {
        Self(Zeroizing::new(bytes.into()))
    }

    pub fn expose(&self) -> &[u8] {
        &self.0
    }

    pub fn char_count(&self) -> usize {
        self.0.chars().count()
    }

    /// What a copy and paste may have added. The secret is still used as it is.
    pub fn stray_characters(&self) -> Option<&'static str> {
        let is_quote = |byte: Option<&u8>| byte.is_some_and(|byte| b"\"'".contains(byte));
        let is_printable = self.0.iter().fold(true, |all, byte| all & byte.is_ascii_graphic());
        if !is_printable && self.0.chars().any(char::is_whitespace) {
            Some("whitespace")
        } else if is_quote(self.0.first()) || is_quote(self.0.last()) {
            Some("quotes")
        } else {
            None
        }
    }

    /// The forms in which the secret could turn up in a request or a log.
    fn spellings(&self) -> Vec<Secret> {
        let bare = self.0.trim_ascii();
        let bare = bare.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(bare);
        if bare.len() < SHORTEST_DISTINCTIVE {
            return Vec::new();
        }
        let encode = |bytes: &[u8], set| percent::encode(bytes, set).into_owned();
        let once = encode(bare, percent::STRICT);
        let spellings = [
            encode(&once, percent::STRICT),
            once,
            encode(bare, percent::PATH),
            percent::respell(bare).into_owned(),
            bare.replace("+", " "),
            hash::to_base64(bare).into_bytes(),
            bare.to_vec(),
        ];
        spellings.map(Self::new).into()
    }

    pub fn appears_in(&self, text: &[u8]) -> bool {
        self.spellings().iter().any(|spelling| text.contains_str(spelling.expose()))
    }

    /// The text with a mark wherever the secret stood.
    pub fn scrub(&self, text: &[u8]) -> Vec<u8> {
        self.spellings().iter().fold(text.to_vec(), |text, spelling| text.replace(spelling.expose(), "‹secret›"))
    }
}

impl From<Zeroizing<Vec<u8>>> for Secret {
    fn from(bytes: Zeroizing<Vec<u8>>) -> Self {
        Self(bytes)
    }
}

impl std::hash::Hash for Secret {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.expose().hash(hasher);
    }
}

impl std::fmt::Debug for Secret {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("Secret(..)")
    }
}
