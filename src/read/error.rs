//! Why a text can't be read.

use super::Side;
use crate::keys::rsa::RsaKeyError;
use crate::request::RequestError;
use crate::text::limits::Limit;

/// Why a text can't be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// It is in no format that sigdebug knows.
    #[error(
        "not recognised. Looked for a URL, raw HTTP, a curl, fetch or PowerShell command, a HAR file, a wire dump, an \
         SDK's debug log, an upload form, a token, a server's error, a whole canonical request or string to sign, and \
         keys. `sigdebug manual sdk-logs` says how to get one"
    )]
    Unrecognised,
    /// It holds nothing but whitespace.
    #[error("the text is empty")]
    Empty,
    /// A shell command's quote is never closed.
    #[error("line {line} of the command opens a quote that is never closed")]
    OpenQuote {
        /// Where it opens, from 1.
        line: usize,
    },
    /// With the curl option that lacks its value.
    #[error("curl's option `{0}` has no value")]
    NoValue(String),
    /// The curl command has no URL.
    #[error("the curl command has no URL")]
    NoUrl,
    /// The curl command takes options from a file.
    #[error("the curl command takes options from a config file: write them into the command")]
    CurlConfig,
    /// The request names a file that can't be read.
    #[error("the request names the file {path}, which can't be read: {cause}")]
    File {
        /// As the request names it.
        path: String,
        /// What the system said.
        cause: String,
    },
    /// The HAR file is not whole JSON.
    #[error("the HAR file is malformed, cut short or nested too deeply at line {line}, column {column}")]
    BadHar {
        /// Of the fault, from 1.
        line: usize,
        /// Of the fault, from 1.
        column: usize,
    },
    /// With the number of the HAR file's entries.
    #[error(
        "none of the HAR file's {0} entries is signed. Browsers drop Authorization unless you export with sensitive \
         data"
    )]
    NoSignedEntry(usize),
    /// With the number of exchanges that the text holds.
    #[error("there is no such entry: the input holds {0}")]
    NoSuchEntry(usize),
    /// The saved file is in a format of a later release.
    #[error("the file was saved by a newer sigdebug")]
    NewerFormat,
    /// The text's request is not valid.
    #[error(transparent)]
    Request(#[from] RequestError),
    /// The text is larger than sigdebug takes.
    #[error(transparent)]
    Limit(#[from] Limit),
    /// It was given as this side's, and holds nothing that a side signs or answers.
    #[error("the text holds no refusal, canonical request or string to sign from the {}", .0.name())]
    NoEvidence(Side),
    /// The PowerShell command has no URL.
    #[error("the PowerShell command has no -Uri")]
    NoUri,
    /// It has a signature, and no method or path.
    #[error(
        "the text has a signature, but not the method and path that go with it. Paste the request from its first line, \
         or the server's answer"
    )]
    NoRequestLine,
    /// With the code of a server's error that is not about the signature.
    #[error("the server's answer, `{0}`, names no fault in the signature. Paste the request too, to check that")]
    OtherError(String),
    /// With the name of the damaged part of a saved file.
    #[error("the saved file's `{0}` is damaged: correct it, or delete it")]
    BadSavedPart(String),
    /// With the algorithm that the curl command asks for.
    #[error(
        "curl's --aws-sigv4 would sign with {0}, which sigdebug can't do yet. For AWS, write aws:amz:REGION:SERVICE"
    )]
    CurlAlgorithm(String),
    /// It holds a token that can't be unpacked.
    #[error("the text holds {kind}, but {why}")]
    BadToken {
        /// Such as `an EKS token`.
        kind: &'static str,
        /// What is wrong with it.
        why: &'static str,
    },
    /// It holds an RSA key that can't be read.
    #[error(transparent)]
    RsaKey(#[from] RsaKeyError),
    /// It is an AWS profile that uses SSO, a role or a program, and holds no keys.
    #[error(
        "the text is a profile whose keys a program must fetch, and sigdebug runs nothing from a text. Put it in \
         ~/.aws/config, and give --profile NAME"
    )]
    ProfileWithoutKeys,
}

impl ReadError {
    /// The same error, with a change to every piece of the input that it quotes.
    pub(crate) fn with_quotes(self, change: &dyn Fn(String) -> String) -> Self {
        match self {
            Self::NoValue(option) => Self::NoValue(change(option)),
            Self::CurlAlgorithm(name) => Self::CurlAlgorithm(change(name)),
            Self::OtherError(code) => Self::OtherError(change(code)),
            Self::File { path, cause } => Self::File { path: change(path), cause },
            Self::Request(error) => Self::Request(error.with_quotes(change)),
            other => other,
        }
    }
}
