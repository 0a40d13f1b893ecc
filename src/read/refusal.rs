//! What a server complains of. The code misleads, so the message and the fields decide.

use aho_corasick::{AhoCorasick, AhoCorasickKind};

use crate::text::bytes::{ByteSlice, captured, lossy, pattern};
use crate::text::time::Time;
use crate::text::unescape;

#[derive(Debug, Clone, PartialEq)]
pub struct Refusal {
    /// The error code, else the HTTP status.
    pub code: String,
    pub error: ServerError,
    /// The response's Date header.
    pub answered_at: Option<Time>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum ServerError {
    SignatureMismatch,
    /// Refused with no reason that tells anything.
    Unexplained,
    Clock {
        request: Option<Time>,
        server: Option<Time>,
        window: Option<i64>,
    },
    UrlExpired {
        expired: Option<Time>,
        server: Option<Time>,
    },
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
    UnsignedHeaders(String),
    Malformed(String),
    UnknownKey,
    BadToken,
    ExpiredToken,
    NotSigned,
    /// The signature may well be right.
    Denied,
}

/// Finds the last refusal in a text, with the signature and key id that the server says it got.
pub fn find(text: &[u8]) -> Option<(Refusal, Option<String>, Option<String>)> {
    // A body that was served with success is the user's data, whatever it says.
    if captured_last(pattern!(r"(?m)^(?:< )?HTTP/[\d.]+ (\d)\d\d"), text).as_deref() == Some("2") {
        return None;
    }
    let status = captured_last(
        pattern!(r#"(?i)(?:HTTP/[\d.]+"? |status(?:[ _]?code)?['"]?[ :=]+|error: |\()([1-5]\d\d)\b"#),
        text,
    );
    let is_refused = status.as_deref().is_some_and(|status| ["400", "401", "403"].contains(&status))
        || pattern!(r"(?i)\b40[13]\W{1,3}(Forbidden|Unauthori[sz]ed)").is_match(text)
        || matches!(text.trim_ascii(), b"403" | b"401");
    let last_marker = pattern!(
        r"(?i)Signature ?(DoesNot|expired|not yet)|signature (we calculated|fail)|should have been|InvalidSignature|TooSkewed|AccessDenied|Access Denied|Auth\w*(Malformed|Failure|ParametersError)|IncompleteSignature|SHA256Mismatch|InvalidAccessKey|InvalidClientToken|UnrecognizedClient|ExpiredToken|InvalidToken|security token included|provided token|Request ?(has )?Expired|should be scoped|Credential scope|authentication information|Missing ?Authentication|Authorization header requires|Missing required header|HeadersNotSigned|SignedHeader'|ISO-8601|slash-delimited|message\W+Forbidden|PermanentRedirect|<Code>|APIGW?\.03"
    ).find_iter(text).last();
    let answer = Answer::new(
        last_marker
            .map(|marker| {
                plain(&text[marker.start().saturating_sub(48 << 10)..text.len().min(marker.end() + (48 << 10))])
            })
            .unwrap_or_default(),
    );
    let error = answer.error().or(is_refused.then_some(ServerError::Unexplained))?;
    let code = answer.code().or(status.filter(|_| is_refused).map(|status| format!("HTTP {status}")));
    let date = captured_last(
        pattern!(r#"(?im)(?:^[< \t]*|['"])date['"]?: ['"]?(\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT)"#),
        text,
    );
    let refusal = Refusal {
        code: code.unwrap_or_else(|| "no code".into()),
        error,
        answered_at: date.and_then(|date| date.parse().ok()),
    };
    let signature = answer.field("SignatureProvided").filter(|signature| signature.len() >= 20);
    Some((refusal, signature, answer.field("AWSAccessKeyId")))
}

fn captured_last(pattern: &regex::bytes::Regex, text: &[u8]) -> Option<String> {
    captured(pattern, pattern.find_iter(text).last()?.as_bytes())
}

/// The text with every layer of escaping off.
fn plain(text: &[u8]) -> Vec<u8> {
    let text = unescape::without_curl_notes(&unescape::without_colours(text)).into_owned();
    let unescaped = unescape::escape_layers(&text).last().unwrap_or_default();
    unescape::entity_layers(&unescaped).last().unwrap_or_default()
}

struct Answer {
    text: Vec<u8>,
    lower_case: Vec<u8>,
}

impl Answer {
    fn new(text: Vec<u8>) -> Self {
        Self { lower_case: text.to_ascii_lowercase(), text }
    }

    /// A field of XML, JSON or a printed object.
    fn field(&self, name: &str) -> Option<String> {
        let value = pattern!(r#"^(?:>([^<\n]+)<|['"]?(?::| =>) ?['"]([^'"\n]+)['"])"#);
        let is_whole_name = |&at: &usize| {
            !self.text[..at].last().is_some_and(|&byte| byte.is_ascii_alphanumeric() || b"_/-".contains(&byte))
        };
        let name = name.to_ascii_lowercase();
        let mut indices = self.lower_case.rfind_iter(&name).filter(is_whole_name);
        let found = indices.find_map(|at| value.captures(&self.text[at + name.len()..]))?;
        Some(lossy(found.get(1).or(found.get(2))?.as_bytes()))
    }

    fn time(&self, name: &str) -> Option<Time> {
        self.field(name)?.parse().ok()
    }

    fn says(&self, phrases: &[&str]) -> bool {
        let finder = AhoCorasick::builder()
            .ascii_case_insensitive(true)
            .kind(Some(AhoCorasickKind::NoncontiguousNFA))
            .build(phrases);
        finder.is_ok_and(|finder| finder.is_match(&self.text))
    }

    fn code(&self) -> Option<String> {
        let in_prose = || {
            captured(
                pattern!(
                    r"(?:error occurred \(|api error |\b)(SignatureDoesNotMatch|InvalidSignature\w*|\w+Exception|AccessDenied)\b"
                ),
                &self.text,
            )
        };
        ["Code", "error_code", "__type"].iter().find_map(|name| self.field(name)).or_else(in_prose)
    }

    fn error(&self) -> Option<ServerError> {
        let quoted = |pattern| captured(pattern, &self.text);
        let service = || quoted(pattern!(r#"(?:scoped to correct service: |This endpoint belongs to )['"]([\w-]+)"#));
        let time = |pattern| quoted(pattern).and_then(|text| text.parse().ok());
        Some(
            if self.says(&["Signature expired", "Signature not yet current", "RequestTimeTooSkewed", "RequestExpired"])
            {
                let minutes = quoted(pattern!(r"[-+] (\d{1,5}) min")).and_then(|minutes| minutes.parse::<i64>().ok());
                let milliseconds = self.field("MaxAllowedSkewMilliseconds").and_then(|text| text.parse::<i64>().ok());
                ServerError::Clock {
                    request: self.time("RequestTime").or_else(|| {
                        time(pattern!(r"(?:expired: |current: |signature time: ?|Timestamp date is )([\dTZ:-]{15,})"))
                    }),
                    server: self.time("ServerTime").or_else(|| time(pattern!(r"(?:\(|server time: ?)(\d{8}T\d{6}Z)"))),
                    window: minutes
                        .map(|minutes| minutes * 60)
                        .or(milliseconds.map(|milliseconds| milliseconds / 1000)),
                }
            } else if self.says(&["Request has expired"]) {
                ServerError::UrlExpired { expired: self.time("Expires"), server: self.time("ServerTime") }
            } else if self.says(&["Request is not valid yet", "Request is not yet valid"]) {
                ServerError::Clock { request: self.time("X-Amz-Date"), server: self.time("ServerTime"), window: None }
            } else if self.says(&[
                "is wrong; expecting",
                "scoped to a valid region",
                "region is wrong",
                "PermanentRedirect",
            ]) {
                ServerError::Region {
                    service: service(),
                    used: quoted(pattern!(r"(?:the region|valid region, not) '([\w-]+)'")),
                    expected: quoted(pattern!(r"expecting '([\w-]+)'"))
                        .or_else(|| self.field("Region"))
                        .or_else(|| self.field("Endpoint"))
                        .or_else(|| quoted(pattern!(r"(?i)x-amz-bucket-region\W+([\w-]+)"))),
                }
            } else if let Some(expected) = service() {
                ServerError::Service { expected }
            } else if self.says(&["Date in Credential scope", "Invalid credential date"]) {
                ServerError::ScopeDate {
                    scope: quoted(pattern!(r#"(?:HTTP: |credential date )['"](\d{8})"#)),
                    request: quoted(pattern!(r#"(?:!= |X-Amz-Date: )['"](\d{8})"#)),
                }
            } else if self.says(&["SHA256Mismatch"]) {
                ServerError::PayloadHash {
                    declared: self.field("ClientComputedContentSHA256"),
                    computed: self.field("S3ComputedContentSHA256"),
                }
            } else if self.says(&["Missing required header for this request: x-amz-content-sha256"]) {
                ServerError::PayloadHashMissing
            } else if self.says(&["HeadersNotSigned", "which were not signed", "must be a 'SignedHeader'"]) {
                ServerError::UnsignedHeaders(
                    self.field("HeadersNotSigned")
                        .or_else(|| quoted(pattern!(r"'([\w-]+)'[^.]* must be a 'SignedHeader'")))
                        .unwrap_or_default(),
                )
            } else if self.says(&["InvalidAccessKeyId", "app not found", "ak not exist", "Get secretKey failed"])
                || pattern!(r"\bak \w+ not exist").is_match(&self.text)
            {
                ServerError::UnknownKey
            } else if self.says(&["ExpiredToken", "token included in the request is expired", "token has expired"]) {
                ServerError::ExpiredToken
            } else if self.says(&[
                "InvalidClientTokenId",
                "UnrecognizedClient",
                "InvalidToken",
                "token included in the request is invalid",
            ]) {
                ServerError::BadToken
            } else if self.says(&[
                "HeaderMalformed",
                "ParametersError",
                "IncompleteSignature",
                "Authorization header requires",
                "Only one auth mechanism",
                "valid terminator",
                "ISO-8601",
                "slash-delimited",
                "requires a valid Date",
                "format incorrect",
                "mechanism you have provided",
            ]) {
                ServerError::Malformed(self.message())
            } else if self.says(&["MissingAuthentication", "Missing Authentication", "x-auth-token not found"]) {
                ServerError::NotSigned
            } else if self.says(&[
                "SignatureDoesNotMatch",
                "InvalidSignature",
                "signature we calculated",
                "signature fail",
                "should have been",
            ]) {
                ServerError::SignatureMismatch
            } else if self.says(&["AuthFailure", "authentication information", "\"Forbidden\"", "\"Errors\""]) {
                ServerError::Unexplained
            } else if self.says(&["AccessDenied", "Access Denied"]) {
                ServerError::Denied
            } else {
                return None;
            },
        )
    }

    /// The server's sentence, without the Authorization header that some echo after it.
    fn message(&self) -> String {
        let message =
            captured(pattern!(r#"(?i)(?:<Message>|"(?:message|error_msg)": ?"|operation: )([^<"\n]*)"#), &self.text)
                .unwrap_or_default();
        message.split("Authorization=").next().unwrap_or_default().trim().into()
    }
}
