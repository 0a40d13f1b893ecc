//! A trace as a list of named stages, for showing, copying and matching.

use super::{Family, Input, Purpose, Text, Trace};
use crate::request::Request;
use crate::text::bytes::{BString, join};
use crate::text::hash;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    PayloadHash,
    CanonicalRequest,
    RequestHash,
    Scope,
    StringToSign,
    DateKey,
    RegionKey,
    ServiceKey,
    SigningKey,
    Signature,
    Authorization,
    SignedUrl,
    SignedForm,
}

impl Stage {
    pub const KEYS: [Self; 4] = [Self::DateKey, Self::RegionKey, Self::ServiceKey, Self::SigningKey];

    pub fn title(self) -> &'static str {
        match self {
            Self::PayloadHash => "Payload hash",
            Self::CanonicalRequest => "Canonical request",
            Self::RequestHash => "Request hash",
            Self::Scope => "Scope",
            Self::StringToSign => "String to sign",
            Self::DateKey => "Date key",
            Self::RegionKey => "Region key",
            Self::ServiceKey => "Service key",
            Self::SigningKey => "Signing key",
            Self::Signature => "Signature",
            Self::Authorization => "Authorization",
            Self::SignedUrl => "Signed URL",
            Self::SignedForm => "Signed form",
        }
    }

    /// Derived keys are credentials.
    pub fn is_key(self) -> bool {
        Self::KEYS.contains(&self)
    }
}

impl Trace {
    /// The stages that this scheme and form have, in order, whether or not they could be computed.
    pub(crate) fn stages(&self) -> Vec<Stage> {
        let rules = self.settings.rules();
        let mut stages = Vec::new();
        if rules.family == Family::Canonical {
            stages.extend([Stage::PayloadHash, Stage::CanonicalRequest, Stage::RequestHash]);
        }
        stages.extend(rules.derivation.map(|_| Stage::Scope));
        stages.push(Stage::StringToSign);
        stages.extend(Stage::KEYS.into_iter().filter(|_| rules.derivation.is_some()));
        stages.push(Stage::Signature);
        if self.purpose == Purpose::Sign {
            stages.push(match rules.family {
                Family::QueryV2 if self.changes.form.is_some() => Stage::SignedForm,
                Family::QueryV2 => Stage::SignedUrl,
                _ if self.settings.is_url() => Stage::SignedUrl,
                _ => Stage::Authorization,
            });
        }
        stages
    }

    /// A stage's exact bytes. Hashes and keys are in hex.
    pub(crate) fn stage(&self, stage: Stage, request: &Request) -> Option<Text> {
        let whole = |bytes: BString, input| Text { spans: vec![(0..bytes.len(), input)], bytes };
        let key = |step: usize| self.derived_keys.as_ref().map(|keys| hash::to_hex(&keys[step]).into());
        let bytes: BString = match stage {
            Stage::CanonicalRequest => return self.canonical_request.clone(),
            Stage::StringToSign => return self.string_to_sign.clone(),
            Stage::PayloadHash => return Some(whole(self.payload.clone()?, Input::Body)),
            Stage::Scope => {
                let (scope, mut text) = (self.scope.as_ref()?, Text::default());
                let inputs = [(Input::Time, "/"), (Input::Region, "/"), (Input::Service, "/"), (Input::Scheme, "")];
                for (part, (input, end)) in scope.parts().into_iter().zip(inputs) {
                    text.field(input, part, end);
                }
                return Some(text);
            }
            Stage::RequestHash => hash::to_hex(self.request_hash.as_ref()?).into(),
            Stage::DateKey => key(0)?,
            Stage::RegionKey => key(1)?,
            Stage::ServiceKey => key(2)?,
            Stage::SigningKey => key(3)?,
            Stage::Signature => self.signature()?.into(),
            Stage::Authorization => self.authorization()?.into(),
            Stage::SignedForm => self.changes.form.clone()?,
            Stage::SignedUrl if self.error.is_some() => return None,
            Stage::SignedUrl => join!(request.endpoint.to_string(), request.path(), "?", self.changes.query.as_ref()?),
        };
        Some(whole(bytes, Input::Scheme))
    }

    /// How a derived key is made: `HMAC(date key, "eu-west-1")`.
    pub(crate) fn formula(&self, stage: Stage) -> Option<String> {
        let step = Stage::KEYS.iter().position(|&key| key == stage)?;
        let key = match step {
            0 => format!("\"{}\" + secret", self.settings.rules().derivation?.prefix),
            _ => Stage::KEYS[step - 1].title().to_lowercase(),
        };
        Some(format!("HMAC({key}, \"{}\")", self.scope.as_ref()?.parts()[step]))
    }
}
