//! The stages of a signature, and the one computation of them, for signing and for verifying.

use zeroize::Zeroizing;

use super::chain::Chain;
use super::covered::Covered;
use super::error::SignError;
use super::settings::Settings;
use crate::keys::Keys;
use crate::keys::rsa::RsaKey;
use crate::recipe::algorithm::{Algorithm, Signer};
use crate::recipe::key::{Derivation, KeyInputs};
use crate::recipe::layout::Layout;
use crate::recipe::scope::{Scope, ScopePart};
use crate::recipe::{Input, Label, Sink, Text, written};
use crate::scheme::Rules;
use crate::text::bytes::{BString, lossy};
use crate::text::hash::Digest;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// A form's policy, decoded.
    Policy,
    Conditions,
    PayloadHash,
    CanonicalRequest,
    RequestHash,
    Scope,
    StringToSign,
    /// The key after this part of the scope, where more parts follow.
    DerivedKey(ScopePart),
    /// The first of HKDF's two steps.
    ExtractedKey,
    SigningKey,
    PublicKey,
    Signature,
    /// Of one link in a streaming upload's chain.
    ChunkString,
    Chunks,
    Authorization,
    SignedUrl,
    SignedForm,
    SignedFields,
    Token,
}

impl Stage {
    pub fn title(self) -> &'static str {
        match self {
            Self::Policy => "Policy",
            Self::Conditions => "Conditions",
            Self::SignedFields => "Signed fields",
            Self::Token => "Token",
            Self::PayloadHash => "Payload hash",
            Self::CanonicalRequest => "Canonical request",
            Self::RequestHash => "Request hash",
            Self::Scope => "Scope",
            Self::StringToSign => "String to sign",
            Self::DerivedKey(ScopePart::Day) => "Date key",
            Self::DerivedKey(ScopePart::Region) => "Region key",
            Self::DerivedKey(ScopePart::Service) => "Service key",
            Self::DerivedKey(ScopePart::Terminator(_)) => "Derived key",
            Self::ExtractedKey => "Extracted key",
            Self::SigningKey => "Signing key",
            Self::PublicKey => "Public key",
            Self::Signature => "Signature",
            Self::ChunkString => "Chunk's string to sign",
            Self::Chunks => "Chunks",
            Self::Authorization => "Authorization",
            Self::SignedUrl => "Signed URL",
            Self::SignedForm => "Signed form",
        }
    }

    /// Whether it is a last stage that is sent as it stands, and not as a header.
    pub fn is_sent_whole(self) -> bool {
        matches!(self, Self::SignedUrl | Self::SignedForm | Self::SignedFields | Self::Token)
    }

    /// Derived keys are credentials.
    pub fn is_key(self) -> bool {
        matches!(self, Self::DerivedKey(_) | Self::ExtractedKey | Self::SigningKey)
    }

    /// The key after each step of a scheme's derivation.
    pub fn keys(rules: &Rules) -> impl Iterator<Item = Self> + use<> {
        let (parts, others): (_, &[Self]) = match (rules.key.derivation, rules.scope.split_last()) {
            (Derivation::Scope, None) => (&[][..], &[]),
            (Derivation::Scope, Some((_, parts))) => (parts, &[Self::SigningKey]),
            (Derivation::Hkdf, _) => (&[], &[Self::ExtractedKey, Self::SigningKey]),
            (Derivation::PrivateKey { .. } | Derivation::Period, _) => (&[], &[Self::SigningKey]),
        };
        parts.iter().copied().map(Self::DerivedKey).chain(others.iter().copied())
    }

    /// A scheme's stages, up to the signature.
    pub fn all(rules: &Rules) -> Vec<Self> {
        let mut stages = Vec::new();
        if rules.has(Label::Payload) {
            stages.push(Self::PayloadHash);
        }
        if rules.has_canonical_request() {
            stages.extend([Self::CanonicalRequest, Self::RequestHash]);
        }
        if !rules.scope.is_empty() {
            stages.push(Self::Scope);
        }
        stages.push(Self::StringToSign);
        stages.extend(Self::keys(rules));
        if rules.key.makes_private_key() {
            stages.push(Self::PublicKey);
        }
        stages.push(Self::Signature);
        stages
    }
}

#[derive(Clone)]
pub enum Value {
    /// A text of labelled lines.
    Lines(Text),
    /// One value, and the input behind it.
    Word(BString, Input),
    Scope(Scope),
    Hash(Digest),
    Key(Zeroizing<Digest>),
}

impl Value {
    /// Its exact bytes. Hashes and keys are in hex.
    pub fn text(&self) -> Text {
        let mut text = Text::default();
        match self {
            Self::Lines(lines) => text = lines.clone(),
            Self::Word(word, input) => text.span(*input, |text| text.put(word)),
            Self::Scope(scope) => scope.write(&mut text),
            Self::Hash(digest) => text.put(digest.hex()),
            Self::Key(key) => text.put(key.hex()),
        }
        text
    }
}

/// The stages that could be computed. [`Stage::all`] gives their order.
#[derive(Clone)]
pub struct Stages {
    values: Vec<(Stage, Value)>,
    /// It has the signing key, for whatever else that signs.
    signer: Option<Signer>,
}

impl Stages {
    pub fn new() -> Self {
        Self { values: Vec::with_capacity(11), signer: None }
    }

    pub fn push(&mut self, stage: Stage, value: Value) {
        self.values.push((stage, value));
    }

    pub fn get(&self, wanted: Stage) -> Option<&Value> {
        self.values.iter().find(|(stage, _)| *stage == wanted).map(|(_, value)| value)
    }

    pub fn lines(&self, stage: Stage) -> Option<&Text> {
        if let Value::Lines(text) = self.get(stage)? { Some(text) } else { None }
    }

    pub fn word(&self, stage: Stage) -> Option<&[u8]> {
        if let Value::Word(word, _) = self.get(stage)? { Some(word) } else { None }
    }

    /// The text that the request's parts go into.
    pub fn main_text(&self) -> Option<&Text> {
        self.lines(Stage::CanonicalRequest).or_else(|| self.lines(Stage::StringToSign))
    }

    /// The list of signed names, if a text has one.
    pub fn signed_names(&self) -> Option<&[u8]> {
        self.main_text()?.labelled(Label::Names).next()
    }

    pub fn scope(&self) -> Option<&Scope> {
        if let Value::Scope(scope) = self.get(Stage::Scope)? { Some(scope) } else { None }
    }

    pub fn signer(&self) -> Option<Signer> {
        self.signer.clone()
    }

    /// The chain that the computed signature seeds. `None` without a secret, or unless it is an HMAC with a scope.
    pub fn chain(&self) -> Option<Chain> {
        let seed = hex::decode(self.word(Stage::Signature)?).ok()?.try_into().ok()?;
        let time = lossy(self.lines(Stage::StringToSign)?.labelled(Label::Time).next()?);
        Some(Chain { signer: self.signer()?, time, scope: self.scope()?.text().into(), seed })
    }

    /// Computes the stages up to the signature, or as far as the inputs allow.
    /// `time` is in the scheme's format. An error in `scope` stops only the stages that need it.
    pub(super) fn compute(
        &mut self,
        settings: &Settings,
        covered: &Covered,
        time: Option<&str>,
        scope: Result<Option<Scope>, SignError>,
        (keys, access_key): (&Keys, &str),
    ) -> Result<(), SignError> {
        let rules = settings.rules();
        let (algorithm_name, algorithm) = (settings.algorithm_name, settings.algorithm.value);
        let headers = rules.headers.arrange(&covered.headers, rules.main_layout(), &[]);
        let write_request_part = |label, text: &mut Text| match label {
            Label::Method => text.span(Input::Method, |text| text.put(&*covered.method)),
            Label::Path => settings.path_recipe().write(settings.path_owner(access_key), covered.path, text),
            Label::Query => rules.query.write(&covered.params, text),
            Label::Payload | Label::Policy => text.span(Input::Body, |text| text.put(&covered.payload)),
            Label::Account => text.span(Input::AccessKey, |text| text.put(access_key)),
            Label::Field(..) | Label::Protocol => {
                if let Some((_, line, input)) = covered.terms.iter().find(|(own, ..)| *own == label) {
                    text.span(*input, |text| text.put(line))
                }
            }
            _ => headers.write(label, text),
        };

        if rules.has(Label::Payload) {
            self.push(Stage::PayloadHash, Value::Word(covered.payload.clone(), Input::Body));
        }
        let mut request_hash = None;
        if rules.has_canonical_request() {
            let mut text = Text::with_room(rules.canonical_request.len() + covered.headers.len());
            Layout::of(rules.canonical_request).write(&mut text, write_request_part);
            let hash = *request_hash.insert(rules.hash().digest(&text.bytes));
            self.push(Stage::CanonicalRequest, Value::Lines(text));
            self.push(Stage::RequestHash, Value::Hash(hash));
        }

        let scope = scope?;
        let mut text = Text::with_room(rules.string_to_sign.len());
        rules.layout(rules.string_to_sign).write(&mut text, |label, text| match (label, &scope, &request_hash) {
            (Label::Algorithm, ..) => text.put(algorithm_name),
            (Label::Time, ..) => text.span(Input::Time, |text| text.put(time.unwrap_or_default())),
            (Label::Scope, Some(scope), _) => scope.write(text),
            (Label::Hash, _, Some(hash)) => hash.write_hex(text.bytes()),
            _ => write_request_part(label, text),
        });

        let signer = self.signer_for(settings, (keys, access_key), scope.as_ref());
        let signature = signer.and_then(|signer| {
            let signature = self.signer.insert(signer).clone().sign(&text.bytes);
            if algorithm.is_rsa() && signature.is_empty() { Err(SignError::PublicKeyOnly) } else { Ok(signature) }
        });
        self.values.extend(scope.map(|scope| (Stage::Scope, Value::Scope(scope))));
        self.push(Stage::StringToSign, Value::Lines(text));
        let signature = signature?;
        self.push(
            Stage::Signature,
            Value::Word(written(|text| rules.signature.write(&signature, text)), Input::Scheme),
        );
        Ok(())
    }

    /// Adds the stages of any derived key.
    fn signer_for(
        &mut self,
        settings: &Settings,
        (keys, access_key): (&Keys, &str),
        scope: Option<&Scope>,
    ) -> Result<Signer, SignError> {
        let (rules, algorithm) = (settings.rules(), settings.algorithm.value);
        let secret = match (settings.unsuited(keys), &keys.secret) {
            (None, Some(secret)) => secret,
            (unsuited, _) => return Err(unsuited.unwrap_or(SignError::NoSecret)),
        };
        if let Algorithm::Rsa(hash) = algorithm {
            let key = RsaKey::of(secret.expose()).ok_or(SignError::NoRsaKey)??;
            return Ok(Signer::Rsa(Some(key.into()), hash.hasher()));
        }
        let period = settings.key_period();
        let scheme = settings.scheme.value.rules().name;
        let inputs = [scheme, access_key].into_iter().chain(scope.map(Scope::text)).chain(period.as_deref());
        let derived = keys.last_derived.get_or(secret, inputs, |results| {
            let steps = rules.key.steps(KeyInputs { access_key, scope, period: period.as_deref() });
            rules.key.derive(secret, steps, |result| results.push(*result))
        });
        for (stage, key) in Stage::keys(rules).zip(derived.steps.iter()) {
            self.push(stage, Value::Key((*key).into()));
        }
        let signer = algorithm.with_key(derived.key.expose());
        if let Some(key) = signer.public_key() {
            self.push(Stage::PublicKey, Value::Word(hex::encode(key).into(), Input::AccessKey));
        }
        Ok(signer)
    }
}
