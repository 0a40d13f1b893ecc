//! What one side says it computed.

use super::gaps;
use super::refusal::Refusal;
use crate::keys::Keys;
use crate::recipe::Label;
use crate::request::Request;
use crate::request::gaps::{Gap, Gaps, Spot};
use crate::scheme::Scheme;
use crate::scheme::servers::Server;
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::outline::Outline;
use crate::sign::rebuild::{self, Shown};
use crate::sign::{self, Options};
use crate::text::bytes::{BString, ByteSlice, join, to_crlf};
use crate::text::hash::Digest;

/// Whose text it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// The side that checked the signature.
    Server,
    /// The side that signed.
    Client,
}

impl Side {
    pub(crate) fn other(self) -> Self {
        if self == Self::Server { Self::Client } else { Self::Server }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Server => "server",
            Self::Client => "client",
        }
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Reported {
    pub canonical_request: Option<Reading>,
    pub string_to_sign: Option<Reading>,
    /// The signature that the client sent, as this side saw it.
    pub signature: Option<String>,
    /// The signature that the server computed for itself.
    pub expected_signature: Option<String>,
    pub access_key: Option<String>,
    pub refusal: Option<Refusal>,
    /// Whether the server answered with success.
    pub has_accepted: bool,
    /// Which server it is, by an answer that is no refusal.
    pub software: Option<Server>,
    /// The request as a proxy passed it on to the server.
    pub forwarded: Option<Request>,
    pub attribution: Attribution,
    /// The lines of the pasted text that its hex copy contradicts. Someone changed them before pasting.
    pub edited_lines: Vec<BString>,
}

/// How firmly a text is known to be this side's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Attribution {
    /// An error, a log or the user says so.
    #[default]
    Stated,
    /// Its label or its form suggests it.
    Inferred,
    /// Nothing does.
    Guessed,
}

/// The likeliest reading of a damaged text, and the others that a hash or signature could confirm.
#[derive(Clone, Default, PartialEq)]
pub struct Reading {
    pub text: BString,
    pub others: Vec<BString>,
    /// Its line ends had become spaces, and runs of spaces may have become one. Or its empty lines were put back.
    pub was_flattened: bool,
    gaps: Gaps,
}

/// Whether a canonical request hashes to the value in the string to sign beside it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Check {
    Confirmed,
    /// It was redacted, cut or edited.
    Failed,
    /// There is no hash to check it by.
    Unchecked,
}

impl Reading {
    /// A text with no other reading.
    pub fn of(text: impl Into<BString>) -> Self {
        Self::among([text.into()], false).unwrap_or_default()
    }

    /// The likeliest comes first.
    pub fn among(texts: impl IntoIterator<Item = BString>, was_flattened: bool) -> Option<Self> {
        let mut texts = texts.into_iter();
        let text = texts.next()?;
        Some(Self { gaps: gaps::in_text(&text), text, others: texts.collect(), was_flattened })
    }

    /// For a canonical request from a paste that is known to have lost its empty lines.
    pub(super) fn with_empty_lines(self) -> Self {
        if self.text.contains_str("\n\n") {
            return self;
        }
        Self::among([with_blank_lines(&self.text), self.text].into_iter().chain(self.others), true).unwrap_or_default()
    }

    /// Every reading, also with the line ends that saving and pasting may have changed.
    pub fn candidates(&self) -> impl Iterator<Item = BString> {
        [&self.text].into_iter().chain(&self.others).flat_map(|text| {
            let crlf = to_crlf(text);
            [
                text.clone(),
                text.strip_suffix(b"\n").map_or_else(|| join!(text, "\n"), BString::from),
                join!(crlf, "\r\n"),
                crlf.into(),
                text.replace("\n", "\\n").into(),
                with_blank_lines(text),
            ]
        })
    }
}

/// Markdown and chat drop empty lines.
fn with_blank_lines(text: &[u8]) -> BString {
    let outline = Outline::of(text);
    let get = |label| outline.get(label).unwrap_or_default();
    let headers = outline.labelled(Label::Header);
    let lines = [Label::Method, Label::Path, Label::Query].map(get).into_iter().chain(headers);
    bstr::join("\n", lines.chain([&b""[..], get(Label::Names), get(Label::Payload)])).into()
}

/// The canonical request's hash that a string to sign ends with.
pub fn request_hash(string_to_sign: &[u8]) -> Option<Digest> {
    Outline::of(string_to_sign).request_hash()
}

impl Reported {
    pub fn has_text(&self) -> bool {
        self.main_text().is_some()
    }

    /// Takes in newer evidence. A refusal and a log's texts can come in separate inputs.
    pub fn update(&mut self, newer: Self) {
        if newer.has_text() {
            let refusal = self.refusal.take().filter(|_| !self.has_text());
            *self = Self { refusal: newer.refusal.or(refusal), ..newer };
        } else if newer.refusal.is_some() {
            let is_log = self.refusal.is_none() || self.expected_signature.is_some();
            *self = if is_log && self.has_text() { Self { refusal: newer.refusal, ..self.clone() } } else { newer };
        } else if self.is_empty() {
            *self = newer;
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.has_text() && self.refusal.is_none()
    }

    pub fn canonical_request(&self) -> Option<&[u8]> {
        self.canonical_request.as_ref().map(|reading| &reading.text[..])
    }

    pub fn string_to_sign(&self) -> Option<&[u8]> {
        self.string_to_sign.as_ref().map(|reading| &reading.text[..])
    }

    /// The text that says most about the request.
    pub fn main_text(&self) -> Option<&[u8]> {
        self.canonical_request().or(self.string_to_sign())
    }

    /// The scheme whose server or SDK worded the refusal.
    pub fn scheme(&self) -> Option<Scheme> {
        self.refusal.as_ref()?.scheme
    }

    /// The request behind the texts.
    pub fn rebuilt(&self, options: &Options) -> Option<Request> {
        self.rebuilt_as(self.scheme(), options)
    }

    /// The same, by this scheme if several could have made them.
    pub fn rebuilt_as(&self, scheme: Option<Scheme>, options: &Options) -> Option<Request> {
        let shown = Shown {
            main_text: self.main_text()?,
            string_to_sign: self.string_to_sign(),
            access_key: self.access_key.as_deref(),
            signature: self.signature.as_deref(),
            scheme,
        };
        let mut request = gaps::marked(rebuild::request(shown, options)?);
        // A hash vouches for all that the canonical request holds.
        if self.check() == Check::Confirmed {
            let is_outside = |gap: &&Gap| matches!(gap.spot, Spot::KeyId | Spot::Signature | Spot::Scope);
            request.gaps = request.gaps.iter().filter(is_outside).cloned().collect();
        }
        Some(request)
    }

    /// What is cut or hidden in the texts and the signature. A text that its hash confirms is exact, whatever it looks like.
    pub fn gaps(&self) -> Gaps {
        let unconfirmed = self.canonical_request.as_ref().filter(|_| self.check() != Check::Confirmed);
        let readings = unconfirmed.into_iter().chain(&self.string_to_sign);
        let mut gaps = readings.flat_map(|reading| reading.gaps.iter()).cloned().collect();
        self.signature.iter().for_each(|signature| gaps::look_at_signature(&mut gaps, signature));
        gaps
    }

    /// Whether no correct signer, and so no server, could have written the text.
    pub fn breaks_the_rules(&self, options: &Options) -> bool {
        let is_whole = |_: &Request| !self.was_flattened() && self.gaps().is_empty();
        let by_the_rules = self.rebuilt(options).filter(is_whole).and_then(|request| {
            let (trace, _) =
                sign::verify(&request, &ParsedAuthorization::readable(&request)?, &Keys::default(), options);
            Some(trace.main_text()?.bytes.clone())
        });
        by_the_rules.is_some_and(|text| Some(&text[..]) != self.main_text())
    }

    pub fn was_flattened(&self) -> bool {
        self.canonical_request.as_ref().or(self.string_to_sign.as_ref()).is_some_and(|reading| reading.was_flattened)
    }

    pub fn check(&self) -> Check {
        match (self.canonical_request(), self.string_to_sign().and_then(request_hash)) {
            (Some(text), Some(hash)) if hash.is_of(text) => Check::Confirmed,
            (Some(_), Some(_)) => Check::Failed,
            _ => Check::Unchecked,
        }
    }

    /// In a few words: `the server's canonical request (confirmed by its hash)`.
    pub fn describe(&self, side: Side) -> Option<String> {
        let what = match (&self.canonical_request, &self.string_to_sign, self.check()) {
            (_, _, Check::Confirmed) => "canonical request (confirmed by its hash)",
            (_, _, Check::Failed) => "canonical request (fails its hash: redacted or cut)",
            (Some(_), ..) => "canonical request (no hash to confirm it)",
            (None, Some(_), _) => "string to sign",
            (None, None, _) => {
                return self.refusal.as_ref().map(|refusal| format!("the server's refusal ({})", refusal.code));
            }
        };
        Some(format!("the {}'s {what}", side.name()))
    }
}
