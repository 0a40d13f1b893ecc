//! What can stop a signing.

use super::authorization::AuthorizationError;
use crate::request::RequestError;
use crate::scheme::Scheme;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SignError {
    #[error("there is no secret key")]
    NoSecret,
    #[error("there is no access key id")]
    NoAccessKey,
    #[error("the {0} holds a line end or another control character")]
    ControlCharacter(&'static str),
    #[error("cannot infer the {0} from the host")]
    Unknown(&'static str),
    #[error("the {0} can't hold a slash or a control character")]
    BadScope(&'static str),
    #[error("the request has no readable {0}, so its time is unknown")]
    NoDate(&'static str),
    #[error("the input does not include the body, and the signature covers it")]
    NoBody,
    #[error("`{0}` is to be signed, but the request has no such header")]
    AbsentHeader(String),
    #[error("{0} has no presigned URLs")]
    NoUrls(Scheme),
    #[error("a URL for this scheme lasts from 1 to {0} seconds")]
    BadExpiry(u32),
    #[error("{0} has no content-hash header, so its payload is always signed")]
    NoPayloadHeader(Scheme),
    #[error(transparent)]
    Claim(#[from] AuthorizationError),
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error("cannot infer the region set from the request")]
    NoRegionSet,
    #[error("{0}")]
    BadChunking(&'static str),
    #[error("this scheme signs an upload form's policy, and the request has no such field")]
    NoPolicy,
    #[error("the policy {0}")]
    BadPolicy(String),
    #[error("an EKS token signs the cluster's name, and doesn't show it")]
    NoCluster,
    #[error("{0}")]
    BadToken(&'static str),
    #[error("this host takes {0}, which sigdebug can't sign yet")]
    Unsupported(&'static str),
    #[error("the secret is not base64, and this scheme signs with its decoded bytes")]
    SecretNotBase64,
    #[error("only the signer's RSA key could check this signature")]
    NoRsaKey,
    #[error("the key id and the secret seem to be swapped, and signing would send the secret in the clear")]
    KeysSwapped,
}
