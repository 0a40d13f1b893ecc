//! One signing or verification, as data.

use super::changes::Changes;
use super::error::SignError;
use super::settings::Settings;
use super::stages::{Stage, Stages, Value};
use super::warning::Warning;
use crate::recipe::scope::Scope;
use crate::recipe::{Input, Label, Text};
use crate::request::{Header, Request};
use crate::scheme::Scheme;
use crate::text::bytes::ByteSlice;

/// Whether a trace makes a new signature, or computes what a server would for the request as it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Sign,
    Verify,
}

/// The stages of one signing. Those that couldn't be computed are `None`, and [`Trace::error`] says why.
#[derive(Clone)]
pub struct Trace {
    pub(crate) purpose: Purpose,
    pub(crate) settings: Settings,
    pub(super) stages: Stages,
    /// The stage that holds the signature as it is sent, when signing.
    pub(crate) last_stage: Option<Stage>,
    pub(crate) changes: Changes,
    pub(crate) error: Option<SignError>,
    pub(crate) warnings: Vec<Warning>,
}

impl Trace {
    pub(super) fn new(purpose: Purpose, settings: Settings) -> Self {
        let (stages, changes) = (Stages::new(), Changes::default());
        Self { purpose, settings, stages, last_stage: None, changes, error: None, warnings: Vec::new() }
    }

    pub fn scheme(&self) -> Scheme {
        self.settings.scheme.value
    }

    /// The V2 schemes have none.
    pub fn canonical_request(&self) -> Option<&[u8]> {
        self.stages.lines(Stage::CanonicalRequest).map(|text| &text.bytes[..])
    }

    pub fn string_to_sign(&self) -> Option<&[u8]> {
        self.stages.lines(Stage::StringToSign).map(|text| &text.bytes[..])
    }

    pub fn signature(&self) -> Option<&str> {
        self.stages.word(Stage::Signature)?.to_str().ok()
    }

    /// The names and values of the headers to send, in place of any of the same name.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.changes.headers.iter().map(|header| (header.name(), header.value()))
    }

    /// What stopped the signing, if anything did.
    pub fn error(&self) -> Option<&SignError> {
        self.error.as_ref()
    }

    /// The request to send. Give it the request that was signed.
    ///
    /// For [`Form::Url`](super::Form::Url), the result's [`url`](Request::url) is the presigned URL.
    pub fn signed_request(&self, unsigned: &Request) -> Result<Request, SignError> {
        match &self.error {
            Some(error) => Err(error.clone()),
            None => Ok(self.changes.applied_to(unsigned)),
        }
    }

    /// The stages that this scheme and form have, in order. One that couldn't be computed has no text.
    pub(crate) fn stages(&self) -> Vec<(Stage, Option<Text>)> {
        let stages = Stage::all(self.settings.rules()).into_iter().chain(self.last_stage);
        stages.map(|stage| (stage, self.stage(stage))).collect()
    }

    pub(crate) fn stage(&self, stage: Stage) -> Option<Text> {
        self.stages.get(stage).map(Value::text)
    }

    pub(crate) fn scope(&self) -> Option<&Scope> {
        self.stages.scope()
    }

    /// The text that the request's parts go into.
    pub(crate) fn main_text(&self) -> Option<&Text> {
        self.stages.lines(Stage::CanonicalRequest).or(self.stages.lines(Stage::StringToSign))
    }

    /// The list of signed names, as it is signed.
    pub(crate) fn signed_names(&self) -> &[u8] {
        self.main_text().and_then(|text| text.labelled(Label::Names).next()).unwrap_or_default()
    }

    /// The request's own headers that the signature covers.
    pub(crate) fn covered_headers<'a>(&self, request: &'a Request) -> Vec<&'a Header> {
        let spans = self.main_text().map_or(&[][..], |text| &text.spans);
        let is_covered = |index: usize| spans.iter().any(|(_, input)| *input == Input::Header(index));
        request.headers.iter().enumerate().filter(|(index, _)| is_covered(*index)).map(|(_, header)| header).collect()
    }

    /// How a derived key is made: `HMAC(date key, "eu-west-1")`.
    pub(crate) fn formula(&self, stage: Stage) -> Option<String> {
        let rules = self.settings.rules();
        let step = Stage::keys(rules).position(|key| key == stage)?;
        let key = match step.checked_sub(1) {
            Some(before) => Stage::keys(rules).nth(before)?.title().to_lowercase(),
            None => format!("\"{}\" + secret", rules.key.prefix),
        };
        Some(format!("HMAC({key}, \"{}\")", self.scope()?.values().nth(step)?.1))
    }
}

/// The stages hold credentials, and a setting or an error can quote the request, so they are left out.
impl std::fmt::Debug for Trace {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Trace");
        fields.field("scheme", &self.scheme()).field("is_signed", &self.error.is_none()).finish_non_exhaustive()
    }
}
