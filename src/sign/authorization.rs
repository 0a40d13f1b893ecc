//! The signature that a request already carries, and what it says was signed.

use std::sync::LazyLock;

use bstr::Finder;

use super::Scheme;
use crate::request::{Request, percent, query};
use crate::text::bytes::lossy;
use crate::text::limits;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Carrier {
    Header,
    /// In the query, or in a form body.
    Parameters,
}

/// `day/region/service/terminator`
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Scope {
    text: String,
    slashes: [usize; 3],
}

impl Scope {
    /// No part may hold a slash.
    pub fn new([day, region, service, terminator]: [&str; 4]) -> Self {
        let mut text = String::with_capacity(64);
        let slashes = [day, region, service].map(|part| {
            text.push_str(part);
            text.push('/');
            text.len() - 1
        });
        text.push_str(terminator);
        Self { text, slashes }
    }

    pub fn parse(text: &str) -> Option<Self> {
        text.split('/').collect::<Vec<_>>().try_into().ok().map(Self::new)
    }

    pub fn day(&self) -> &str {
        &self.text[..self.slashes[0]]
    }

    pub fn region(&self) -> &str {
        &self.text[self.slashes[0] + 1..self.slashes[1]]
    }

    pub fn service(&self) -> &str {
        &self.text[self.slashes[1] + 1..self.slashes[2]]
    }

    pub fn terminator(&self) -> &str {
        &self.text[self.slashes[2] + 1..]
    }

    pub fn parts(&self) -> [&str; 4] {
        [self.day(), self.region(), self.service(), self.terminator()]
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

#[derive(Clone)]
pub struct ParsedAuthorization {
    pub scheme: Scheme,
    pub carrier: Carrier,
    pub access_key: String,
    pub scope: Option<Scope>,
    /// As listed, in the client's own order and letter case.
    pub signed_headers: Option<Vec<String>>,
    /// As the server reads it: a parameter has been decoded once.
    pub signature: String,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AuthorizationError {
    #[error("the request is signed with {0}, which sigdebug can't check yet")]
    Unsupported(String),
    #[error("the signature's {0} is missing or malformed")]
    Malformed(&'static str),
}

type Found = Option<Result<ParsedAuthorization, AuthorizationError>>;

/// Parameters that give away a scheme that we don't sign.
const FOREIGN_PARAMETERS: [(&str, &str); 6] = [
    ("X-Goog-Signature", "Google's GOOG4"),
    ("GoogleAccessId", "Google's V2 signing"),
    ("OSSAccessKeyId", "Alibaba OSS signing"),
    ("x-oss-signature", "Alibaba OSS4"),
    ("q-signature", "Tencent COS signing"),
    ("AccessKeyId", "Huawei OBS or Alibaba signing"),
];

impl ParsedAuthorization {
    pub fn of(request: &Request) -> Found {
        Self::in_header(request).or_else(|| Self::in_parameters(request))
    }

    pub fn in_header(request: &Request) -> Found {
        let value = lossy(request.header("authorization")?);
        let (algorithm, fields) = value.split_once([' ', '\t']).unwrap_or((&value, ""));
        if algorithm == "AWS" {
            let Some((access_key, signature)) = fields.trim().rsplit_once(':') else {
                return Some(Err(AuthorizationError::Malformed("`AWS id:signature` form")));
            };
            return Some(Ok(Self::v2(Scheme::S3V2, Carrier::Header, access_key.into(), signature.into())));
        }
        let is_signature = ["HMAC", "ECDSA", "RSA"].iter().any(|word| algorithm.to_ascii_uppercase().contains(word));
        if !is_signature && !["OBS", "OSS", "GOOG1", "acs"].contains(&algorithm) {
            return value
                .contains("q-signature=")
                .then(|| Err(AuthorizationError::Unsupported("Tencent COS signing".into())));
        }
        let field = |name: &str| {
            let (_, rest) = fields.split_once(&format!("{name}="))?;
            // A comma ends the field only if another follows: some clients join the signed names with commas.
            let next = ["Credential=", "SignedHeaders=", "Signature=", "Access="]
                .iter()
                .filter_map(|next| rest.find(next))
                .min();
            Some(rest[..next.unwrap_or(rest.len())].trim_matches([',', ' ', '\t']).to_string())
        };
        if Scheme::of_algorithm(algorithm, None) == Some(Scheme::Huawei) && field("Credential").is_some() {
            return Some(Err(AuthorizationError::Unsupported("Huawei's Credential= form".into())));
        }
        let credential = field("Credential").or_else(|| field("Access"));
        Some(Self::v4(algorithm, Carrier::Header, credential, field("SignedHeaders"), field("Signature")))
    }

    pub fn in_parameters(request: &Request) -> Found {
        // Most requests carry none, and one scan shows that.
        static SIGNATURE: LazyLock<Finder> = LazyLock::new(|| Finder::new("ignature="));
        (SIGNATURE.find(request.query()).is_some() || request.is_form()).then_some(())?;
        let in_query = |name| query::value(request.query(), name);
        if let Some(signature) = in_query("X-Amz-Signature") {
            let Some(algorithm) = in_query("X-Amz-Algorithm") else {
                return Some(Err(AuthorizationError::Malformed("X-Amz-Algorithm parameter")));
            };
            // Decoding again reads a value that was encoded twice, so that the search can name that.
            let decoded = |name| in_query(name).map(|value| lossy(percent::decode(value.as_bytes())));
            let (credential, names) = (decoded("X-Amz-Credential"), decoded("X-Amz-SignedHeaders"));
            return Some(Self::v4(&algorithm, Carrier::Parameters, credential, names, Some(signature)));
        }
        let Some(access_key) = v2_parameter(request, "AWSAccessKeyId") else {
            SIGNATURE.find(request.query())?;
            let (_, name) = FOREIGN_PARAMETERS.iter().find(|(parameter, _)| in_query(parameter).is_some())?;
            return Some(Err(AuthorizationError::Unsupported((*name).into())));
        };
        let scheme = match v2_parameter(request, "SignatureVersion").as_deref() {
            Some("2") => Scheme::SigV2,
            Some(version) => return Some(Err(AuthorizationError::Unsupported(format!("Signature Version {version}")))),
            None if v2_parameter(request, "Action").is_some() => Scheme::SigV2,
            None => Scheme::S3V2,
        };
        Some(Ok(Self::v2(scheme, Carrier::Parameters, access_key, v2_parameter(request, "Signature")?)))
    }

    fn v2(scheme: Scheme, carrier: Carrier, access_key: String, signature: String) -> Self {
        Self { scheme, carrier, access_key, scope: None, signed_headers: None, signature }
    }

    fn v4(
        algorithm: &str,
        carrier: Carrier,
        credential: Option<String>,
        names: Option<String>,
        signature: Option<String>,
    ) -> Result<Self, AuthorizationError> {
        let unsupported = || AuthorizationError::Unsupported(crate::text::printable::excerpt(algorithm));
        let is_scoped = Scheme::of_algorithm(algorithm, None).ok_or_else(unsupported)?.rules().derivation.is_some();
        let mut access_key = credential.ok_or(AuthorizationError::Malformed("Credential"))?;
        let mut scope = None;
        if is_scoped {
            let malformed = || AuthorizationError::Malformed("Credential (key id/day/region/service/terminator)");
            let (start, _) = access_key.rmatch_indices('/').nth(3).ok_or_else(malformed)?;
            scope = Scope::parse(&access_key[start + 1..]);
            access_key.truncate(start);
        }
        let service = scope.as_ref().map(|scope| scope.service());
        let names = names.as_deref().map(split_names).filter(|names| names.len() <= limits::HEADERS);
        Ok(Self {
            scheme: Scheme::of_algorithm(algorithm, service).ok_or_else(unsupported)?,
            signed_headers: Some(
                names.ok_or(AuthorizationError::Malformed("SignedHeaders (a list of at most 1,000 names)"))?,
            ),
            signature: signature.ok_or(AuthorizationError::Malformed("Signature"))?,
            carrier,
            access_key,
            scope,
        })
    }
}

/// A Signature V2 parameter, from the URL or the form.
pub fn v2_parameter(request: &Request, name: &str) -> Option<String> {
    query::value(request.query(), name)
        .or_else(|| request.is_form().then(|| query::value(request.body.bytes(), name))?)
}

pub fn split_names(list: &str) -> Vec<String> {
    list.split([';', ',', ' ']).filter(|name| !name.is_empty()).map(String::from).collect()
}
