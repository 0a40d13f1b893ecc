//! One signing or verification, as data.

use std::sync::Arc;

use super::chain::Chain;
use super::changes::Changes;
use super::chunking::Chunking;
use super::error::SignError;
use super::listing;
use super::policy::PolicyCheck;
use super::settings::Settings;
use super::stages::{Stage, Stages, Value};
use super::warning::Warning;
use crate::recipe::algorithm::Signer;
use crate::recipe::key::Derivation;
use crate::recipe::scope::Scope;
use crate::recipe::{Input, Text};
use crate::request::stream::Stream;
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
    /// How the body is framed, when signing a streaming upload.
    pub(crate) chunking: Option<Chunking>,
    /// Its chunks, once they have been worked through.
    pub(crate) stream: Option<Arc<Stream>>,
    pub(crate) policy: Option<Arc<PolicyCheck>>,
    pub(crate) error: Option<SignError>,
    pub(crate) warnings: Vec<Warning>,
}

impl Trace {
    pub(super) fn new(purpose: Purpose, settings: Settings) -> Self {
        Self {
            purpose,
            settings,
            stages: Stages::new(),
            last_stage: None,
            changes: Changes::default(),
            chunking: None,
            stream: None,
            policy: None,
            error: None,
            warnings: Vec::new(),
        }
    }

    /// The scheme that was chosen or inferred.
    pub fn scheme(&self) -> Scheme {
        self.settings.scheme.value
    }

    /// The V2 schemes have none.
    pub fn canonical_request(&self) -> Option<&[u8]> {
        self.stages.lines(Stage::CanonicalRequest).map(|text| &text.bytes[..])
    }

    /// The text that the key signs.
    pub fn string_to_sign(&self) -> Option<&[u8]> {
        self.stages.lines(Stage::StringToSign).map(|text| &text.bytes[..])
    }

    /// As the scheme spells it, such as in hex or base64.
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
        let present = |stages: [Stage; 2]| stages.into_iter().filter(|&stage| self.stages.get(stage).is_some());
        let (before, after) =
            (present([Stage::Policy, Stage::Conditions]), present([Stage::ChunkString, Stage::Chunks]));
        let stages = before.chain(Stage::all(self.settings.rules())).chain(after).chain(self.last_stage);
        let has_keys = !self.settings.algorithm.value.is_rsa();
        stages.filter(|stage| has_keys || !stage.is_key()).map(|stage| (stage, self.stage(stage))).collect()
    }

    pub(crate) fn stage(&self, stage: Stage) -> Option<Text> {
        self.stages.get(stage).map(Value::text)
    }

    /// It has the signing key, to sign another text with.
    pub(crate) fn signer(&self) -> Option<Signer> {
        self.stages.signer()
    }

    pub(crate) fn chain(&self) -> Option<Chain> {
        self.stages.chain()
    }

    /// Adds a streaming upload's stages.
    pub(crate) fn set_stream(&mut self, stream: Arc<Stream>) {
        if let Some((chain, link)) = self.chain().zip(stream.shown_link()) {
            self.stages.push(Stage::ChunkString, Value::Lines(chain.string_to_sign(link)));
        }
        self.stages.push(Stage::Chunks, Value::Lines(listing::chunks(&stream)));
        self.stream = Some(stream);
    }

    /// Adds the stages of an upload form's policy, if the request has one that can be read.
    pub(super) fn set_policy(&mut self, request: &Request) {
        let Some(Ok(check)) = PolicyCheck::of(request, &self.settings) else { return };
        self.stages.push(Stage::Policy, Value::Lines(listing::lines(&check.policy.pretty())));
        self.stages.push(Stage::Conditions, Value::Lines(listing::conditions(&check)));
        self.policy = Some(check.into());
    }

    pub(crate) fn public_key(&self) -> Option<&str> {
        self.stages.word(Stage::PublicKey)?.to_str().ok()
    }

    pub(crate) fn scope(&self) -> Option<&Scope> {
        self.stages.scope()
    }

    /// The text that the request's parts go into.
    pub(crate) fn main_text(&self) -> Option<&Text> {
        self.stages.main_text()
    }

    /// The list of signed names, as it is signed.
    pub(crate) fn signed_names(&self) -> &[u8] {
        self.stages.signed_names().unwrap_or_default()
    }

    /// The request's own headers that the signature covers.
    pub(crate) fn covered_headers<'a>(&self, request: &'a Request) -> Vec<&'a Header> {
        let spans = self.main_text().map_or(&[][..], |text| &text.spans);
        let is_covered = |index: usize| spans.iter().any(|(_, input)| *input == Input::Header(index));
        request.headers.iter().enumerate().filter(|(index, _)| is_covered(*index)).map(|(_, header)| header).collect()
    }

    /// What a stage is, where its title doesn't say: `HMAC(date key, "eu-west-1")`.
    pub(crate) fn formula(&self, stage: Stage) -> Option<String> {
        let rules = self.settings.rules();
        if stage == Stage::ChunkString {
            return Some(format!("that of {}", self.stream.as_ref()?.shown_link()?.piece));
        }
        match (rules.key.derivation, stage) {
            (Derivation::Scope, Stage::Signature) if rules.key.alters_secret() => {
                return Some(format!("{}({}, string to sign)", rules.algorithms[0].1.title(), rules.first_key()));
            }
            (Derivation::Scope, _) => {}
            (Derivation::PrivateKey { .. }, Stage::SigningKey) => {
                return Some(format!("KDF({}, key id) + 1", rules.first_key()));
            }
            (Derivation::PrivateKey { .. }, Stage::Signature) => return Some("one of many right ones".into()),
            (Derivation::Hkdf, Stage::ExtractedKey) => return Some("HMAC(key id, secret)".into()),
            (Derivation::Hkdf, Stage::SigningKey) => return Some("hex of HMAC(extracted key, scope + byte 1)".into()),
            (Derivation::Period, Stage::SigningKey) => {
                return Some(format!("hex of HMAC(secret, \"{}\")", self.settings.key_period()?));
            }
            _ => return None,
        }
        let step = Stage::keys(rules).position(|key| key == stage)?;
        let key = match step.checked_sub(1) {
            Some(before) => Stage::keys(rules).nth(before)?.title().to_lowercase(),
            None => rules.first_key(),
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
