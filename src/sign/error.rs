//! What can stop a signing.

use super::authorization::AuthorizationError;
use crate::keys::rsa::RsaKeyError;
use crate::request::RequestError;
use crate::scheme::Scheme;

/// Why a request can't be signed, or its signature checked.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SignError {
    /// The keys have no secret.
    #[error("there is no secret key")]
    NoSecret,
    /// The keys have no id.
    #[error("there is no access key id")]
    NoAccessKey,
    /// With the name of the value that holds one.
    #[error("the {0} holds a line end or another control character")]
    ControlCharacter(&'static str),
    /// With the part of the scope that the options must give: `region` or `service`.
    #[error("cannot infer the {0} from the host")]
    Unknown(&'static str),
    /// With the part of the scope that can't be written.
    #[error("the {0} can't hold a slash or a control character")]
    BadScope(&'static str),
    /// With the name of the date that the signed request lacks.
    #[error("the request has no readable {0}, so its time is unknown")]
    NoDate(&'static str),
    /// The request was read from a text that left its body out.
    #[error("the input does not include the body, and the signature covers it")]
    NoBody,
    /// With the name of a header that the options list and the request lacks.
    #[error("`{0}` is to be signed, but the request has no such header")]
    AbsentHeader(String),
    /// A URL was asked for, and this scheme signs only headers or forms.
    #[error("{0} has no presigned URLs")]
    NoUrls(Scheme),
    /// With the longest lifetime that the scheme allows, in seconds.
    #[error("a URL for this scheme lasts from 1 to {0} seconds")]
    BadExpiry(u32),
    /// The options call for a content-hash header, and this scheme has none.
    #[error("{0} has no content-hash header, so its payload is always signed")]
    NoPayloadHeader(Scheme),
    /// The request's own signature can't be read.
    #[error(transparent)]
    Claim(#[from] AuthorizationError),
    /// What signing adds can't be sent.
    #[error(transparent)]
    Request(#[from] RequestError),
    /// SigV4a needs a region set, and nothing gives one.
    #[error("cannot infer the region set from the request")]
    NoRegionSet,
    /// With why the body can't be sent in signed chunks.
    #[error("{0}")]
    BadChunking(&'static str),
    /// The upload form has no policy.
    #[error("this scheme signs an upload form's policy, and the request has no such field")]
    NoPolicy,
    /// With what is wrong with the upload form's policy.
    #[error("the policy {0}")]
    BadPolicy(String),
    /// An EKS token needs the cluster's name.
    #[error("an EKS token signs the cluster's name, and doesn't show it")]
    NoCluster,
    /// With why the request can't be packed as this kind of token.
    #[error("{0}")]
    BadToken(&'static str),
    /// With the name of the scheme that the host takes.
    #[error("this host takes {0}, which sigdebug can't sign yet")]
    Unsupported(&'static str),
    /// The scheme signs with a decoded secret, and this one is not base64.
    #[error("the secret is not base64, and this scheme signs with its decoded bytes")]
    SecretNotBase64,
    /// The scheme needs an RSA key.
    #[error("the signature takes an RSA key in PEM, and none is loaded")]
    NoRsaKey,
    /// The key id looks like a secret, and the secret like a key id.
    #[error("the key id and the secret seem to be swapped, and signing would send the secret in the clear")]
    KeysSwapped,
    /// The RSA key can't be read.
    #[error(transparent)]
    BadRsaKey(#[from] RsaKeyError),
    /// The RSA key has no private half.
    #[error("a public key can check a signature, and only the private key can make one")]
    PublicKeyOnly,
    /// The key is an RSA key, and this scheme takes a secret.
    #[error("the loaded key is an RSA key, and {0} signs with a secret")]
    RsaKeyNotTaken(Scheme),
    /// Azure's link needs a user delegation key.
    #[error("the link has `skoid`, so a user delegation key signs it, and not the account's key")]
    NoDelegationKey,
    /// Azure's link needs the storage account's name as the key id.
    #[error("the link's host doesn't show the storage account, and its name is signed")]
    NoAccount,
    /// With the name of the parameter that needs a key id.
    #[error("there is no key id for the link's {0}")]
    NoLinkKeyId(&'static str),
    /// A lifetime was given for a link whose policy already has one.
    #[error("the link's own policy says when it ends, so it takes no other lifetime")]
    EndInPolicy,
    /// With the kind of link.
    #[error("the link is {0}, which sigdebug can't sign yet")]
    UnsupportedLink(&'static str),
    /// The URL has no path for the link to cover.
    #[error("the URL names no container, share or queue for the link")]
    NoLinkTarget,
    /// A probe was asked for under a scheme that signs only links.
    #[error("a probe signs requests of its own, and {0} signs only links")]
    OnlyLinks(Scheme),
}

impl SignError {
    /// Whether the texts are whole, and only the key that signs them is not at hand.
    pub(crate) fn is_lack_of_key(&self) -> bool {
        matches!(
            self,
            Self::NoSecret | Self::NoRsaKey | Self::PublicKeyOnly | Self::RsaKeyNotTaken(_) | Self::NoDelegationKey
        )
    }
}
