//! A signed request with everything that a signer, right or wrong, would have had in hand.

use super::sensitive;
use crate::keys::Keys;
use crate::request::Request;
use crate::request::query::{self, Param};
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::scheme::Rules;
use crate::sign::{self, Family, Options, Settings, Trace, canonical, query_v2, s3_v2, v4};
use crate::text::bytes::{BString, lossy};
use crate::text::time::Time;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Provenance {
    Captured,
    /// Worked back from a signed text, so its order, letter case and spacing are unknown.
    Rebuilt,
}

pub struct SignedRequest {
    pub request: Request,
    pub authorization: ParsedAuthorization,
    /// What a server computes for it.
    pub trace: Trace,
    pub provenance: Provenance,
    pub keys: Keys,
    pub other_keys: Vec<Keys>,
    /// The headers that the signature covers, in the order they are sent. One that is absent has no value.
    pub headers: Vec<(String, Option<BString>)>,
}

impl SignedRequest {
    pub fn new(
        request: Request,
        authorization: ParsedAuthorization,
        provenance: Provenance,
        keys: &Keys,
        other_keys: &[Keys],
        options: &Options,
    ) -> Self {
        let trace = sign::verify(&request, &authorization, keys, options, Time::now());
        let headers = covered_headers(&request, &trace);
        Self { request, authorization, trace, provenance, keys: keys.clone(), other_keys: other_keys.to_vec(), headers }
    }

    pub fn settings(&self) -> &Settings {
        &self.trace.settings
    }

    pub fn rules(&self) -> &'static Rules {
        self.settings().rules()
    }

    pub fn is(&self, family: Family) -> bool {
        self.rules().family == family
    }

    pub fn is_rebuilt(&self) -> bool {
        self.provenance == Provenance::Rebuilt
    }

    pub fn time(&self) -> Time {
        self.settings().time.value
    }

    pub fn secret(&self) -> &[u8] {
        self.keys.secret.as_ref().map_or(&[], |secret| secret.expose())
    }

    /// The parameters that a signer could have signed, in the order they are sent.
    pub fn params(&self) -> Vec<Param<'_>> {
        let (is_url, in_url) = (self.settings().is_url(), query::params(self.request.query()));
        let is_unsigned_token = |param: &Param| param.is(v4::TOKEN_PARAMETER) && self.settings().unsigned_token.value;
        match self.rules().family {
            Family::Canonical => in_url
                .filter(|param| !is_url || !(param.is(v4::SIGNATURE_PARAMETER) || is_unsigned_token(param)))
                .collect(),
            Family::QueryV2 => query_v2::params(&self.request).filter(|param| !param.is("Signature")).collect(),
            Family::S3V2 => in_url
                .filter(|param| !is_url || !(param.is_any(&s3_v2::PARAMETERS) || s3_v2::is_amz(param.name)))
                .collect(),
        }
    }

    /// Whether the signature covers this header, or would if it were sent.
    pub fn covers(&self, name: &str) -> bool {
        self.headers.iter().any(|(covered, _)| covered.eq_ignore_ascii_case(name))
    }

    pub fn header(&self, name: &str) -> Option<&[u8]> {
        self.headers.iter().find(|(covered, _)| covered.eq_ignore_ascii_case(name))?.1.as_ref().map(|value| &value[..])
    }

    pub fn listed_names(&self) -> &[String] {
        self.settings().signed_headers.as_ref().map_or(&[], |names| &names.value)
    }

    /// Whether the body may not be the one that was sent, although nothing says so.
    pub fn may_lack_its_body(&self) -> bool {
        self.request.may_be_head_only()
            || sensitive::looks_redacted(&self.request.body.bytes()[..self.request.body.bytes().len().min(1 << 16)])
    }

    /// The name of a signed credential, or the host, that someone has covered up.
    pub fn redacted_part(&self) -> Option<String> {
        let headers = self.headers.iter().filter_map(|(name, value)| Some((name.as_bytes(), &value.as_ref()?[..])));
        let params = self.params().into_iter().filter_map(|param| Some((param.name, param.value?)));
        let is_private = |name: &[u8]| {
            sensitive::is_credential(name)
                || [&b"host"[..], b"x-amz-credential", b"awsaccesskeyid"].contains(&&name.to_ascii_lowercase()[..])
        };
        headers
            .chain(params)
            .find(|(name, value)| is_private(name) && sensitive::looks_redacted(value))
            .map(|(name, _)| lossy(name))
    }

    /// Whether the payload line can be trusted to be what a server computes.
    pub fn knows_payload(&self) -> bool {
        let body = &self.request.body;
        match self.rules().family {
            Family::Canonical => {
                body.has_true_hash() || self.trace.payload.as_ref().is_some_and(|payload| *payload != body.sha256_hex())
            }
            Family::QueryV2 => !self.request.is_form() || body.is_complete(),
            Family::S3V2 => true,
        }
    }
}

fn covered_headers(request: &Request, trace: &Trace) -> Vec<(String, Option<BString>)> {
    let settings = &trace.settings;
    let fields = canonical::fields(request, &trace.changes);
    let mut headers: Vec<_> = fields.iter().map(|field| (field.name.to_string(), Some(field.value.into()))).collect();
    let wanted: Vec<String> = match settings.rules().family {
        Family::Canonical => settings.signed_headers.clone().map(|names| names.value).unwrap_or_default(),
        Family::QueryV2 => return vec![("Host".into(), Some(request.host().to_ascii_lowercase().into()))],
        Family::S3V2 => {
            let in_url = query::params(request.query()).filter(|_| settings.is_url());
            let in_url: Vec<_> = in_url
                .filter_map(|param| s3_v2::header_parameter(&param))
                .map(|(name, value)| (name, Some(value)))
                .collect();
            headers.retain(|(name, _)| !in_url.iter().any(|(moved, _)| moved.eq_ignore_ascii_case(name)));
            headers.extend(in_url);
            if settings.is_url() || request.header("x-amz-date").is_some() {
                headers.retain(|(name, _)| !name.eq_ignore_ascii_case("date"));
            }
            let expires = query::value(request.query(), "Expires").filter(|_| settings.is_url());
            headers.extend(expires.map(|expires| ("Date".into(), Some(expires.into()))));
            let amz = headers.iter().filter(|(name, _)| s3_v2::is_amz(name)).map(|(name, _)| lossy(name));
            amz.chain(["Content-MD5", "Content-Type", "Date"].map(String::from)).collect()
        }
    };
    headers.retain(|(name, _)| v4::is_listed(&wanted, name));
    for name in wanted {
        if !headers.iter().any(|(sent, _)| sent.eq_ignore_ascii_case(&name)) {
            headers.push((name, None));
        }
    }
    headers
}
