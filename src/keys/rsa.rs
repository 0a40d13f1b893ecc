//! RSA keys, as PEM text or in a service account's file.

use rsa::pkcs1::{DecodeRsaPrivateKey, DecodeRsaPublicKey};
use rsa::pkcs8::{DecodePrivateKey, DecodePublicKey};
use rsa::{PrivateKey, PublicKey};
use serde::Deserialize;
use x509_cert::Certificate;
use x509_cert::der::{Decode, Encode};
use zeroize::Zeroizing;

use super::{KeyOrigin, Keys, Secret};
use crate::text::bytes::{ByteSlice, pattern};
use crate::text::hash;

pub enum RsaKey {
    Private(Box<PrivateKey>),
    /// They can check a signature, and can't make one. Google lists all of an account's certificates in one file.
    Public(Vec<PublicKey>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RsaKeyError {
    #[error("the private key is encrypted: give its public key, or a copy that `openssl pkey -in KEY` has decrypted")]
    Encrypted,
    #[error("the private key is in OpenSSH's format: `ssh-keygen -p -m PEM -f COPY` converts a copy of it")]
    OpenSsh,
    #[error("the PEM text has no END line, so it was cut short")]
    Cut,
    #[error("the PEM text is damaged: what stands between BEGIN and END is not base64")]
    NotBase64,
    #[error("the PEM text holds no RSA key of 1024 to 8192 bits: it is damaged, or of another kind, such as EC")]
    NotRsa,
}

/// What stands between a BEGIN line and its END line.
struct Block<'a> {
    label: &'a [u8],
    content: &'a [u8],
    has_end: bool,
}

impl<'a> Block<'a> {
    /// If there is a private key among them, only that: a file may hold a certificate beside its key.
    fn all_in(text: &'a [u8]) -> Vec<Self> {
        const MAX_BLOCKS: usize = 32;
        // The fast path, which compiles no pattern: most secrets are no PEM.
        if text.find_byte(b'-').is_none() || !text.contains_str("-----BEGIN ") {
            return Vec::new();
        }
        let blocks = pattern!(r"(?s)-----BEGIN ([A-Z0-9 ]+)-----(.*?)(-----END|$)").captures_iter(text);
        let blocks = blocks.map(|found| {
            let (_, [label, content, end]) = found.extract();
            Self { label, content, has_end: !end.is_empty() }
        });
        let mut blocks = Vec::from_iter(blocks.take(MAX_BLOCKS));
        blocks.iter().position(Self::is_private).map(|index| vec![blocks.swap_remove(index)]).unwrap_or(blocks)
    }

    fn is_private(&self) -> bool {
        self.label.ends_with(b"PRIVATE KEY")
    }

    /// A key from a variable or a settings file has spaces or `\n` for its line ends, which PEM's own parsers refuse.
    fn base64(&self) -> Secret {
        Secret::new(pattern!(r"\s|\\+[rn]").replace_all(self.content, b""))
    }
}

impl RsaKey {
    /// `None` if the secret is no PEM text.
    pub fn of(secret: &[u8]) -> Option<Result<Self, RsaKeyError>> {
        let keys = Block::all_in(secret).into_iter().map(|block| Self::decode(&block));
        keys.reduce(|one, other| match (one, other) {
            (Ok(Self::Public(one)), Ok(Self::Public(other))) => Ok(Self::Public([one, other].concat())),
            (one, other) => one.or(other),
        })
    }

    fn decode(block: &Block) -> Result<Self, RsaKeyError> {
        if block.label.starts_with(b"ENCRYPTED") || block.content.contains_str("Proc-Type:") {
            return Err(RsaKeyError::Encrypted);
        } else if block.label.starts_with(b"OPENSSH") {
            return Err(RsaKeyError::OpenSsh);
        } else if !block.has_end {
            return Err(RsaKeyError::Cut);
        }
        let der = Zeroizing::new(hash::from_base64(block.base64().expose()).ok_or(RsaKeyError::NotBase64)?);
        let (private, public) = (|key: PrivateKey| Self::Private(key.into()), |key| Self::Public(vec![key]));
        let key = match block.label {
            b"PRIVATE KEY" => PrivateKey::from_pkcs8_der(&der).ok().map(private),
            b"RSA PRIVATE KEY" => PrivateKey::from_pkcs1_der(&der).ok().map(private),
            b"PUBLIC KEY" => PublicKey::from_public_key_der(&der).ok().map(public),
            b"RSA PUBLIC KEY" => PublicKey::from_pkcs1_der(&der).ok().map(public),
            b"CERTIFICATE" => in_certificate(&der).map(public),
            _ => None,
        };
        key.ok_or(RsaKeyError::NotRsa)
    }

    pub fn public_keys(&self) -> &[PublicKey] {
        match self {
            Self::Private(key) => std::slice::from_ref(key.as_public_key()),
            Self::Public(keys) => keys,
        }
    }
}

fn in_certificate(der: &[u8]) -> Option<PublicKey> {
    let key = Certificate::from_der(der).ok()?.tbs_certificate().subject_public_key_info().to_der().ok()?;
    PublicKey::from_public_key_der(&key).ok()
}

impl Secret {
    pub fn is_pem(&self) -> bool {
        !Block::all_in(self.expose()).is_empty()
    }

    /// What no output may show. For PEM, that is only a private key's base64, since the BEGIN line has everyday words.
    pub fn private_part(&self) -> Option<Secret> {
        match Block::all_in(self.expose()).first() {
            Some(block) => block.is_private().then(|| block.base64()),
            None => Some(self.clone()),
        }
    }
}

#[derive(Deserialize)]
struct ServiceAccount {
    #[serde(default)]
    client_email: String,
    private_key: Zeroizing<String>,
}

/// Whether the text is a key's file and no more. Google's has URLs in it, and none is a request.
pub fn is_alone(text: &[u8]) -> bool {
    text.trim_ascii().starts_with(b"-----BEGIN ") && text.trim_ascii().ends_with(b"-----")
        || serde_json::from_slice::<ServiceAccount>(text).is_ok()
}

/// The keys in a PEM text or in Google's file for a service account. `None` if the text is neither.
pub fn find(text: &[u8]) -> Option<Result<Keys, RsaKeyError>> {
    let account = serde_json::from_slice::<ServiceAccount>(text).ok();
    // What stands around the blocks is no part of the key.
    let blocks =
        || pattern!(r"(?s)-----BEGIN (?:.*-----END [A-Z0-9 ]+-----|.*)").find(text).map(|found| found.as_bytes());
    let (id, pem) = match &account {
        Some(file) => (&*file.client_email, file.private_key.as_bytes()),
        None => ("", text.contains_str("-----BEGIN ").then(blocks)??),
    };
    let keys =
        Keys { access_key: id.into(), secret: Some(Secret::new(pem)), origin: KeyOrigin::Pasted, ..Keys::default() };
    Some(RsaKey::of(pem)?.map(|_| keys))
}
