//! The errors about authentication, each known by its phrases, with the figures in it.

use crate::text::bytes::{ByteSlice, captured, lossy, pattern};
use crate::text::time::Time;

/// Saved files hold it under these names.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum ServerError {
    SignatureMismatch,
    /// Refused with no reason that tells anything.
    Unexplained,
    Clock {
        #[serde(with = "super::saved::stamp")]
        request: Option<Time>,
        #[serde(with = "super::saved::stamp")]
        server: Option<Time>,
        window: Option<i64>,
    },
    UrlExpired {
        #[serde(with = "super::saved::stamp")]
        expired: Option<Time>,
        #[serde(with = "super::saved::stamp")]
        server: Option<Time>,
    },
    ExpiryTooLong,
    /// A server that wants another service too says so in the same breath.
    Region {
        used: Option<String>,
        expected: Option<String>,
        service: Option<String>,
    },
    Service {
        expected: String,
    },
    ScopeDate {
        scope: Option<String>,
        request: Option<String>,
    },
    PayloadHash {
        declared: Option<String>,
        computed: Option<String>,
    },
    PayloadHashMissing,
    /// With the value that was sent.
    PayloadHashInvalid(Option<String>),
    ChecksumsUnsupported,
    UnsignedHeaders(String),
    /// With the server's message.
    Malformed(String),
    VersionFourRequired,
    UnknownKey,
    BadToken,
    ExpiredToken,
    NotSigned,
    /// The signature may well be right.
    Denied,
    /// The seed was accepted, and the signature of a chunk or the trailer was not.
    ChunkSignature {
        is_trailer: bool,
        signature: Option<String>,
    },
    ChunkTooSmall,
    /// With the condition, if the server quotes it.
    PolicyCondition(Option<String>),
    /// With their names.
    PolicyExtraFields(String),
    PolicyExpired,
    /// With the server's reason.
    PolicyMalformed(String),
    NonceUsed,
    /// A mismatch under a scheme that isn't supported, with its name.
    OfOtherScheme(String),
    TooLargeForScheme,
    /// Said both of an expired URL and of an old signature in a header.
    DateTooOld,
    /// It finds no time in a form that it reads.
    AmzDateRequired,
    KeyExpired,
    /// It takes no session token, or none in this place.
    TokenNotTaken,
    /// With its name.
    SignedHeaderAbsent(String),
    /// With its name.
    RepeatedParameter(String),
    /// Its day, its region or its service is wrong. The server may name its region, or the whole scope that it expects.
    Scope {
        used: String,
        region: Option<String>,
        expected: Option<String>,
    },
}

type Reader = fn(&Answer) -> ServerError;

/// Phrases in lower case, and what they mean. The first row with one of its phrases in the answer decides.
#[rustfmt::skip]
const ERRORS: [(&[&str], Reader); 36] = [
    (&["policy condition failed", "policy check failed", "policy conditions not met"], |answer| {
        ServerError::PolicyCondition(answer.quoted(pattern!(r"(?i)condition failed: *(\[[^\n<]*\])")))
    }),
    (&["extra input fields", "policy missing condition"], |answer| {
        ServerError::PolicyExtraFields(answer.quoted(pattern!(r"(?i)(?:input fields|missing condition): *([\w.-]+(?:, ?[\w.-]+)*)")).unwrap_or_default())
    }),
    (&["policy expired"], |_| ServerError::PolicyExpired),
    (&["invalidpolicydocument", "invalid policy: "], |answer| ServerError::PolicyMalformed(answer.message())),
    (&["request signature expired at", "signature not valid in the specified time frame"], |_| ServerError::UrlExpired { expired: None, server: None }),
    (
        &[
            "signature expired", "signature not yet current", "requesttimetooskewed", "requestexpired", "between the request time and",
            "authfailure.signatureexpire", "invalidtimestamp.expired", "request date header too old",
        ],
        Answer::clock,
    ),
    (&["signaturenonceused"], |_| ServerError::NonceUsed),
    (&["string to sign used was"], |_| ServerError::OfOtherScheme("an Azure shared access signature".into())),
    (&["cosmosdb-tsg-mac", "server used the following payload to sign"], |_| ServerError::OfOtherScheme("Azure Cosmos DB's".into())),
    (&["exceeding request size limit"], |_| ServerError::TooLargeForScheme),
    // Alibaba gives these messages under the code IncompleteSignature too.
    (&["specified signature does not match", "specified signature is not matched", "does not conform to aliyun standards"], |_| ServerError::SignatureMismatch),
    (&["request has expired"], |answer| ServerError::UrlExpired { expired: answer.time("Expires"), server: answer.time("ServerTime") }),
    (&["request is not valid yet", "request is not yet valid"], |answer| {
        ServerError::Clock { request: answer.time("X-Amz-Date"), server: answer.time("ServerTime"), window: None }
    }),
    (&["expires must be less than"], |_| ServerError::ExpiryTooLong),
    (&["is wrong; expecting", "scoped to a valid region", "region is wrong", "permanentredirect", "invalid signing region"], Answer::region),
    (&["scoped to correct service: ", "this endpoint belongs to "], |answer| ServerError::Service { expected: answer.service().unwrap_or_default() }),
    (&["date in credential scope", "invalid credential date"], |answer| ServerError::ScopeDate {
        scope: answer.quoted(pattern!(r#"(?:HTTP: |credential date )['"](\d{8})"#)),
        request: answer.quoted(pattern!(r#"(?:!= |X-Amz-Date: )['"](\d{8})"#)),
    }),
    (&["sha256mismatch", "sha256' header does not match"], |answer| ServerError::PayloadHash {
        declared: answer.field("ClientComputedContentSHA256"),
        computed: answer.field("S3ComputedContentSHA256"),
    }),
    (&["missing required header for this request: x-amz-content-sha256"], |_| ServerError::PayloadHashMissing),
    (&["x-amz-content-sha256 must be"], |answer| ServerError::PayloadHashInvalid(answer.field("ArgumentValue"))),
    (&["trailer is not", "trailer not", "unsupported header 'x-amz-checksum", "unsupported header 'x-amz-sdk-checksum", "header 'x-amz-checksum", "aws-chunked encoding is not supported"], |_| ServerError::ChecksumsUnsupported),
    (&["headersnotsigned", "which were not signed", "must be a 'signedheader'"], |answer| {
        let in_prose = || answer.quoted(pattern!(r"'([\w-]+)'[^.]* must be a 'SignedHeader'"));
        ServerError::UnsignedHeaders(answer.field("HeadersNotSigned").or_else(in_prose).unwrap_or_default())
    }),
    (&["invalidaccesskeyid", "key id you provided does not exist", "app not found", "ak not exist", " not exist, ak", "get secretkey failed", "credential access key has length", "authfailure.secretidnotfound", "authfailure.invalidsecretid"], |_| ServerError::UnknownKey),
    (&["expiredtoken", "token included in the request is expired", "token has expired", "securitytokenexpired", "securitytoken.expired"], |_| ServerError::ExpiredToken),
    (&["invalidclienttokenid", "unrecognizedclient", "invalidtoken", "token included in the request is invalid", "provided token is malformed", "authfailure.tokenfailure", "invalidsecuritytoken", "missingsecuritytoken"], |_| ServerError::BadToken),
    (&["mechanism you have provided", "require aws signature version 4"], |_| ServerError::VersionFourRequired),
    (
        &[
            "headermalformed", "parameterserror", "incompletesignature", "authorization header requires", "authorization header is malformed", "authorization header is invalid",
            "only one auth mechanism", "valid terminator", "iso-8601", "slash-delimited", "requires a valid date", "format incorrect",
            "key=value pair", "credential is mal-formed", "error parsing the x-amz-", "unsupported authorization type",
            "query-string authentication", "invalid date (should be", "authfailure.invalidauthorization", "invalidtimestamp.format",
            "date header in the request is incorrect", "signaturenonce is mandatory", "invalid signing product",
        ],
        |answer| ServerError::Malformed(answer.message()),
    ),
    (&["missingauthentication", "missing authentication", "x-auth-token not found", "noauthenticationinformation"], |_| ServerError::NotSigned),
    (&["invalidchunksize", "only the last chunk is allowed"], |_| ServerError::ChunkTooSmall),
    (&["<stringtosign>aws4-hmac-sha256-payload", "<stringtosign>aws4-hmac-sha256-trailer"], |answer| ServerError::ChunkSignature {
        is_trailer: answer.lower_case.contains_str(">aws4-hmac-sha256-trailer"),
        signature: answer.field("SignatureProvided").map(|signature| signature.chars().take(8).collect()),
    }),
    (&["signaturedoesnotmatch", "invalidsignature", "signature we calculated", "signature fail", "signature does not match", "for this request should have been", "to-sign should have been"], |_| ServerError::SignatureMismatch),
    (&["authfailure.signaturefailure", "the mac signature found", "signature did not match", "check your signature is correct"], |_| ServerError::SignatureMismatch),
    (&["authfailure.unauthorizedoperation", "authorizationpermissionmismatch"], |_| ServerError::Denied),
    (&["failed to authenticate the request"], |_| ServerError::Unexplained),
    (&["authfailure", "authentication information", "validate the provided access", "\"forbidden\"", "\"errors\""], |_| ServerError::Unexplained),
    (&["accessdenied", "access denied", "not authorized to"], |_| ServerError::Denied),
];

/// The text of an error, with all its escaping off.
pub struct Answer {
    text: Vec<u8>,
    lower_case: Vec<u8>,
}

impl Answer {
    pub fn new(text: Vec<u8>) -> Self {
        Self { lower_case: text.to_ascii_lowercase(), text }
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn error(&self) -> Option<ServerError> {
        // Huawei puts the key id in the middle of the phrase.
        if self.lower_case.contains_str(" not exist") && pattern!(r"\bak \w+ not exist").is_match(&self.text) {
            return Some(ServerError::UnknownKey);
        }
        let is_said = |phrase: &&str| self.lower_case.contains_str(phrase);
        ERRORS.iter().find(|(phrases, _)| phrases.iter().any(is_said)).map(|(_, read)| read(self))
    }

    /// A field of XML, JSON or a printed object.
    pub fn field(&self, name: &str) -> Option<String> {
        let value = pattern!(r#"^(?:>\s*([^<\s][^<\n]*?)\s*<|['"]?(?::| =>) ?['"]([^'"\n]+)['"])"#);
        let is_whole_name = |&at: &usize| {
            !self.text[..at].last().is_some_and(|&byte| byte.is_ascii_alphanumeric() || b"_/-".contains(&byte))
        };
        let name = name.to_ascii_lowercase();
        let mut indices = self.lower_case.rfind_iter(&name).filter(is_whole_name);
        let found = indices.find_map(|at| value.captures(&self.text[at + name.len()..]))?;
        Some(lossy(found.get(1).or(found.get(2))?.as_bytes()))
    }

    /// Only where something says that it is one: a stack trace is full of names that look like codes.
    pub fn code(&self) -> Option<String> {
        let labelled = || {
            self.quoted(pattern!(
                r"(?:error occurred \(|api error |Error ?Code[:=]? ?|ErrorType: |[Cc]ode[:=]AuthFailure\.|::Errors::)(\w+)"
            ))
        };
        let well_known =
            || self.quoted(pattern!(r"\b(SignatureDoesNotMatch|(?:Invalid|Incomplete)Signature\w*|AccessDenied\w*)\b"));
        let field = ["Code", "error_code", "__type"].iter().find_map(|name| self.field(name));
        // botocore gives the status where there is no code, and axios has codes of its own.
        field
            .filter(|code| !code.starts_with("ERR_"))
            .or_else(labelled)
            .filter(|code| code.parse::<u16>().is_err())
            .or_else(well_known)
    }

    fn quoted(&self, pattern: &regex::bytes::Regex) -> Option<String> {
        captured(pattern, &self.text)
    }

    fn time(&self, name: &str) -> Option<Time> {
        self.field(name)?.parse().ok()
    }

    fn service(&self) -> Option<String> {
        self.quoted(pattern!(r#"(?:scoped to correct service: |This endpoint belongs to )['"]([\w-]+)"#))
    }

    fn clock(&self) -> ServerError {
        let time = |pattern| self.quoted(pattern).and_then(|text| text.parse().ok());
        let minutes = self.quoted(pattern!(r"[-+] (\d{1,5}) min")).and_then(|minutes| minutes.parse::<i64>().ok());
        let milliseconds = self.field("MaxAllowedSkewMilliseconds").and_then(|text| text.parse::<i64>().ok());
        let in_prose = || {
            time(pattern!(r"(?:expired: |current: |signature time: ?|Timestamp date is )([\dTZ:-]{15,})"))
                .or_else(|| time(pattern!(r"header too old: '([^']+)'")))
        };
        ServerError::Clock {
            request: self.time("RequestTime").or_else(in_prose),
            server: self
                .time("ServerTime")
                .or_else(|| time(pattern!(r"(?:\(|server time: ?)(\d{8}T\d{6}Z)")))
                .or_else(|| time(pattern!(r"\bTime:([\dT:.-]{19,}Z)"))),
            window: minutes.map(|minutes| minutes * 60).or(milliseconds.map(|milliseconds| milliseconds / 1000)),
        }
    }

    fn region(&self) -> ServerError {
        ServerError::Region {
            service: self.service(),
            used: self.quoted(pattern!(r"(?:the region|valid region, not) '([\w-]+)'")),
            expected: (self.quoted(pattern!(r"expecting '([\w-]+)'")))
                .or_else(|| self.field("Region"))
                .or_else(|| self.field("Endpoint"))
                .or_else(|| self.quoted(pattern!(r"(?i)x-amz-bucket-region\W+([\w-]+)"))),
        }
    }

    /// The server's sentence, without the Authorization header that some echo after it.
    fn message(&self) -> String {
        let labelled = pattern!(
            r#"(?i)(?:<Message>\s*|"(?:message|error_msg)": ?"|operation: |api error \w+: )((?:[^<"\n]|"<[^"]*"|<YOUR)*)"#
        );
        let line = || self.quoted(pattern!(r"(?im)^(.*(?:authorization|credential|x-amz-|date).*)$"));
        let message = self.quoted(labelled).or_else(line).unwrap_or_default();
        message.split("Authorization=").next().unwrap_or_default().trim().into()
    }
}
