//! What a server complains of. The code misleads, so the message and the fields decide.

use serde::{Deserialize, Serialize};

use super::clients::Client;
use super::server_error::{Answer, ServerError};
use crate::scheme::servers::Server;
use crate::scheme::{Scheme, Serves, names};
use crate::text::bytes::{ByteSlice, captured, pattern};
use crate::text::time::Time;
use crate::text::unescape;

/// An answer about authentication. Saved files hold it under these names.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Refusal {
    /// The error code, else the HTTP status.
    pub code: String,
    pub error: ServerError,
    /// The response's Date header.
    #[serde(with = "super::saved::stamp")]
    pub answered_at: Option<Time>,
    #[serde(with = "super::saved::client_name")]
    pub client: Option<&'static Client>,
    pub server: Option<Server>,
    /// The scheme that its wording shows.
    #[serde(default, with = "super::saved::scheme_name", skip_serializing_if = "Option::is_none")]
    pub scheme: Option<Scheme>,
    /// Whether the text has the response's own body, and not just what a client made of it.
    pub has_body: bool,
    pub call: Option<Call>,
    /// The URL that the client's message names.
    pub url: Option<String>,
    /// The path that MinIO says it was asked for.
    pub resource: Option<String>,
    /// Several requests were in flight, and nothing shows which this answers.
    pub is_request_guessed: bool,
}

/// The calls that have causes of their own.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Call {
    Upload,
    CreateBucket,
    SendEmail,
}

impl Call {
    fn named_in(text: &[u8]) -> Option<Self> {
        let calls = [
            (Self::Upload, pattern!("PutObject|UploadPart|upload failed")),
            (
                Self::CreateBucket,
                pattern!("CreateBucket|(?i:creating (?:Amazon )?S3 bucket(?::| \\())|make_bucket failed"),
            ),
            (Self::SendEmail, pattern!("Send(?:Raw|Templated)?Email|SimpleEmail")),
        ];
        calls.into_iter().find(|(_, words)| words.is_match(text)).map(|(call, _)| call)
    }
}

impl Refusal {
    pub fn new(code: &str, error: ServerError, text: &[u8]) -> Self {
        Self {
            code: code.into(),
            error,
            answered_at: None,
            client: None,
            server: Server::recognise(text),
            scheme: None,
            has_body: false,
            call: None,
            url: None,
            resource: None,
            is_request_guessed: false,
        }
    }
}

/// A refusal, with the signature and key id that the server says it got.
pub struct Found {
    pub refusal: Refusal,
    pub signature: Option<String>,
    pub access_key: Option<String>,
}

/// Some words of every error that is known here.
pub fn marker() -> &'static regex::bytes::Regex {
    pattern!(
        r"(?i)Signature ?(DoesNot|expired|not yet)|signature (we calculated|fail|does not match)|should have been|InvalidSignature|TooSkewed|AccessDenied|Access Denied|Auth\w*(Malformed|Failure|ParametersError)|IncompleteSignature|SHA256Mismatch|InvalidAccessKey|InvalidClientToken|UnrecognizedClient|ExpiredToken|InvalidToken|security token included|provided token|Request ?(has )?Expired|should be scoped|Credential (scope|is mal|access key)|authentication information|Missing ?Authentication|Authorization header|Missing required header|HeadersNotSigned|SignedHeader'|ISO-8601|slash-delimited|message\W+Forbidden|PermanentRedirect|<Code>|APIGW?\.03|An error occurred \(|api error |key=value pair|X-Amz-\w+ (parameter|must)|sha256'? (must be|header does)|request time and the|Key Id you provided|validate the provided|Signature Version 4|TRAILER (is )?not|mechanism you have|not authorized to|InvalidChunkSize|last chunk is allowed|according to Policy|Invalid ?Policy(:|Document)|Specified signature|specified is invalid|MAC signature found|failed to authenticate the request|Signature did not match|InvalidTimeStamp|SignatureNonce(Used| is mandatory)|credentials could not be validated|Aliyun standards|Date header in the request|payload to sign|SecurityToken\.?(Expired|Malformed|Mismatch)|MissingSecurityToken|Invalid signing (region|product)"
    )
}

/// The last HTTP status in a text, however it is printed.
pub fn status(text: &[u8]) -> Option<u16> {
    let status = pattern!(
        r#"(?i)(?:HTTP/[\d.X]+"? |status(?:[ _]?code)?['"]?[ :=]+|with code |returned error: |error:? |\()([1-5]\d\d)\b"#
    );
    captured(status, status.find_iter(text).last()?.as_bytes())?.parse().ok()
}

/// The last refusal in a text. `known_status` is that of the response, if the log showed it apart.
pub fn find(text: &[u8], known_status: Option<u16>) -> Option<Found> {
    let status_line = || captured_last(pattern!(r"(?m)^(?:< )?HTTP/[\d.]+ (\d\d\d)"), text)?.parse().ok();
    // A body that was served with success is the user's data, whatever it says. But Tencent's APIs refuse with 200.
    let is_tencents =
        || pattern!(r#""Response\\*" *: *\{\s*\\*"Error\\*" *: *\{\s*\\*"Code\\*" *: *\\*"AuthFailure"#).is_match(text);
    if matches!(known_status.or_else(status_line), Some(200..300)) && !is_tencents() {
        return None;
    }
    let status = known_status.or_else(|| status(text));
    let answer = answer_in(text);
    let names_authentication = |code: String| {
        pattern!("(?i)authenticat|authoriz|signature|credential|^InvalidSecurity$|forbidden").is_match(code.as_bytes())
    };
    let is_refused = match status {
        _ if answer.code().is_some_and(names_authentication) => true,
        // HEAD gets a bare 400 for a wrong region. A bad parameter gets one with a code or a message.
        Some(400) => answer.code().is_none() && !pattern!(r#"(?i)"(?:message|error\w*)" *:|<html"#).is_match(text),
        Some(401 | 403) => true,
        _ => {
            pattern!(r"(?i)\b40[13]\W{1,3}(Client Error\W+)?(Forbidden|Unauthori[sz]ed)").is_match(text)
                || matches!(text.trim_ascii(), b"403" | b"401")
        }
    };
    let error = answer.error().or(is_refused.then_some(ServerError::Unexplained))?;
    let code = answer.code().or(status.filter(|_| is_refused).map(|status| format!("HTTP {status}")));
    let date = captured_last(
        pattern!(r#"(?im)(?:^|[\s'".])date['"]?[:=] ?['"]?(\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT)"#),
        text,
    );
    // A long log's other lines may name anything.
    let near = if answer.text().is_empty() { &text[text.len().saturating_sub(NEAR)..] } else { answer.text() };
    let client = Client::recognise(near);
    // AWS's SDKs sign in AWS's way, whichever store they talk to.
    let is_by_aws_sdk = client.is_some_and(Client::signs_as_aws);
    let refusal = Refusal {
        scheme: Scheme::of_error(near)
            .filter(|scheme| !is_by_aws_sdk || scheme.rules().serves != Serves::StoreBesideS3),
        answered_at: date.and_then(|date| date.parse().ok()),
        client,
        has_body: pattern!(r#"</Error>|"(?i:message|error_msg)" *:"#).is_match(near),
        call: Call::named_in(near),
        url: captured(
            pattern!(r#"(?:" on "|\b(?i:GET|PUT|POST|HEAD|DELETE) "?|\burl ?[:=] ?['"]?)(https?://[^\s"'`<>]+)"#),
            near,
        ),
        resource: answer.field("Resource"),
        ..Refusal::new(code.as_deref().unwrap_or("no code"), error, near)
    };
    // Where a web page has dropped the tags, it stands between the string to sign and that string's hex copy.
    let untagged = || captured(pattern!(r"[0-9a-f]{64}\s*([0-9a-f]{64})\s*41 57 53 34 "), near);
    let in_prose = || captured(pattern!(r"signature found in the HTTP request '([^'\n]+)'"), near);
    let signature = answer.field("SignatureProvided").or_else(in_prose).or_else(untagged);
    // A store names the key id as its URLs do.
    let access_key = names::credential_parameters()
        .iter()
        .filter(|name| name.ends_with("KeyId"))
        .find_map(|name| answer.field(name));
    Some(Found { refusal, signature: signature.filter(|signature| signature.len() >= 20), access_key })
}

/// The code of an error that is not about authentication, such as `NoSuchKey`. Ask only where `find` finds nothing.
pub fn other_error(text: &[u8], known_status: Option<u16>) -> Option<String> {
    let status = known_status.or_else(|| status(text).filter(|_| text.contains_str("HTTP/")));
    if matches!(status, Some(200..300)) {
        return None;
    }
    answer_in(text).code().or(status.filter(|&status| status >= 300).map(|status| format!("HTTP {status}")))
}

/// How far from its last marker an error can reach.
const NEAR: usize = 48 << 10;

fn answer_in(text: &[u8]) -> Answer {
    let around =
        |marker: regex::bytes::Match| &text[marker.start().saturating_sub(NEAR)..text.len().min(marker.end() + NEAR)];
    Answer::new(marker().find_iter(text).last().map(around).map(plain).unwrap_or_default())
}

fn captured_last(pattern: &regex::bytes::Regex, text: &[u8]) -> Option<String> {
    captured(pattern, pattern.find_iter(text).last()?.as_bytes())
}

/// The text with every layer of escaping off.
fn plain(text: &[u8]) -> Vec<u8> {
    // Terraform starts its errors with a star, as curl does its notes.
    let text = unescape::without_curl_notes(&pattern!(r"(?m)^[ \t>]*\* (?:([a-z]+[._]\w))").replace_all(text, b"$1"))
        .into_owned();
    let unescaped = unescape::escape_layers(&text).last().unwrap_or_default();
    unescape::entity_layers(&unescaped).last().unwrap_or_default()
}
