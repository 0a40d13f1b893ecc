//! The signature and the fields that go with it, in the Authorization header or among the parameters.

use super::Signing;
use crate::recipe::carrier::{self, Field, Parameters};
use crate::recipe::scope::Scope;
use crate::recipe::{Input, Label, headers, written};
use crate::request::query::{self, Param};
use crate::request::{Body, Header};
use crate::sign::changes::Changes;
use crate::sign::{Form, Origin, SignError, Stage};
use crate::text::bytes::{BString, ByteSlice, join};

/// What a signature is for, as its fields say it.
pub struct Signed<'a> {
    pub access_key: &'a str,
    pub scope: Option<&'a Scope>,
    pub headers: &'a [headers::Field<'a>],
    pub params: &'a [(Param<'a>, Input)],
    /// The headers' names, if a signed text has listed them already.
    pub names: Option<&'a [u8]>,
}

impl Signing<'_> {
    /// `None` for the signature, and for a field that is left out.
    fn value(&self, field: Field, signed: &Signed) -> Option<BString> {
        let (settings, rules) = (self.settings, self.rules);
        let lifetime = if let Form::Url(seconds) = settings.form.value { Some(seconds) } else { None };
        let own = || self.request.param(carrier::name_of(self.carrier.fields(), field)?);
        let text = match field {
            Field::Algorithm => Some(settings.algorithm_name.into()),
            Field::Credential => {
                return Some(
                    signed.scope.map_or(signed.access_key.into(), |scope| join!(signed.access_key, "/", scope.text())),
                );
            }
            Field::Time(_) if rules.has(Label::Time) => settings.time_line(),
            // A time that is signed only as this text is kept in its own spelling.
            Field::Time(_) if self.time.origin == Origin::Request => own(),
            Field::Time(format) => Some(self.time.value.written(format)),
            Field::KeyPeriod => settings.key_period(),
            Field::Lifetime => lifetime.map(|seconds| seconds.to_string()),
            Field::Expiry(format) => {
                lifetime.map(|seconds| self.time.value.plus(seconds.into()).written(format)).or_else(own)
            }
            Field::SignedHeaders => {
                let names = written(|text| rules.headers.arrange(signed.headers, &[], &[]).write(Label::Names, text));
                return Some(names).filter(|names| !names.is_empty() || rules.headers.unlisted.is_empty());
            }
            Field::SignedParameters => return Some(rules.query.names(signed.params)),
            Field::RegionSet => settings.region_set.as_ref().map(|regions| regions.value.clone()),
            Field::Token => self.token.as_deref().map(String::from),
            Field::Fixed(value) => Some(value.into()),
            Field::Term => own(),
            Field::Signature => None,
        };
        text.map(BString::from)
    }

    /// Each of the carrier's parameters but the signature, as `name=value`, after any nonce that the request lacks.
    pub(super) fn parameters(&self, parameters: &Parameters, signed: &Signed) -> Vec<(Input, BString)> {
        let nonce = self.rules.nonce.filter(|name| self.request.param(name).is_none());
        let mut added = Vec::from_iter(nonce.map(|name| (Input::Scheme, query::pair(name, super::nonce()))));
        for &(name, field) in parameters.fields {
            let value = if field == Field::SignedParameters {
                // The token comes before this list, and is on it.
                let tokens = added.iter().filter(|(input, _)| *input == Input::Token);
                let tokens = tokens.flat_map(|(input, wire)| query::params(wire).map(|param| (param, *input)));
                let params: Vec<_> = signed.params.iter().copied().chain(tokens).collect();
                self.value(field, &Signed { params: &params, ..*signed })
            } else {
                self.value(field, signed)
            };
            added.extend(value.map(|value| (field.input(), query::pair(name, value))));
        }
        added
    }

    /// Returns the signed form or URL.
    pub(super) fn add_parameters(
        &self,
        added: &[(Input, BString)],
        changes: &mut Changes,
    ) -> Result<BString, SignError> {
        let with_added = |own: &[u8]| {
            let own = query::params(own).filter(|param| !self.replaces(param)).map(|param| param.wire);
            BString::from(bstr::join("&", own.chain(added.iter().map(|(_, wire)| wire.as_bytes()))))
        };
        if self.last_stage() == Stage::SignedUrl {
            let query = changes.query.insert(with_added(self.request.query()));
            return Ok(join!(self.request.endpoint.to_string(), self.request.path(), "?", query));
        }
        let form = with_added(self.request.form());
        if self.request.header("content-length").is_some() {
            changes.headers.push(Header::new("Content-Length", form.len().to_string())?);
        }
        changes.body = Some(Body::new(form.clone()));
        Ok(form)
    }

    /// The header's value.
    pub(super) fn authorization(&self, signed: &Signed, signature: &[u8]) -> BString {
        let value = carrier::authorization(self.carrier, |field, text| match (field, signed.names) {
            (Field::Signature, _) => text.extend_from_slice(signature),
            (Field::Algorithm, _) => text.extend_from_slice(self.settings.algorithm_name.as_bytes()),
            (Field::SignedHeaders, Some(names)) => text.extend_from_slice(names),
            _ => text.extend_from_slice(&self.value(field, signed).unwrap_or_default()),
        });
        value.into()
    }
}
