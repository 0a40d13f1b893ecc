//! What some requests and errors say of their own cause.

mod body;
mod headers;
mod url;

use super::{Clues, Unsettled};
use crate::diagnose::basis::Basis;
use crate::diagnose::candidate::Candidate;
use crate::diagnose::cause::{Cause, causes};
use crate::read::ServerError;
use crate::scheme::servers::Habit;

causes! {
    RAW_PLUS = "signature-has-space", Signature,
        "The server reads a space in the signature, where base64 has a +.",
        "URL-encode the signature, so that + is sent as %2B. It works by chance whenever it has none.";
    FOLDER_IN_BUCKET = "bucket-name-has-slash", Path,
        "The bucket's name, `{}`, holds a slash.",
        "Give the bucket's name alone, and put the folder at the start of the key.";
    BUCKET_TWICE = "bucket-twice", Path,
        "The bucket `{}` stands twice before the key.",
        "It is probably both in the endpoint and in the bucket or key. Name it once.";
    EMPTY_SEGMENT = "path-has-empty-segment", Path,
        "The path has {}, which HTTP libraries and proxies tidy after signing.",
        "Drop a leading / or ./ from the key, and a final / from the endpoint or bucket.";
    PLUS_IN_NAME = "path-plus-became-space", Path,
        "The server's path has `{}`, where a name would have +.",
        "Send a plus sign as %2B.",
        explanation: "The server reads a raw + as a space.";
    ESCAPES = "path-has-escapes", Path,
        "The path holds `{}`, which the client and the server may encode a different number of times.",
        "Try a path of plain letters. If that works, look at how the path is encoded before signing, and at any proxy.";
    PREFIX = "proxy-changes-path", Path,
        "The server was asked for another path than the URL has: {}.",
        "A proxy strips or adds a prefix. A store can't be served under a sub-path: give it a host name of its own.";
    STAGE = "stage-may-be-unsigned", Path,
        "The path starts with API Gateway's stage, `/{}`, which signers often leave out.",
        "Sign the whole path as it is sent.";
    AMPERSAND = "url-still-escaped", Query,
        "The URL has `{}` for each &, as JSON or HTML spells it.",
        "If it is sent like that, the server sees one parameter. Decode the JSON or HTML before you use the URL.";
    UNSORTED = "query-not-in-order", Query,
        "The parameters are not in sorted order, which is {}.",
        "Write them in that order, or use a newer signer.",
        explanation: "Some signers take them as they come, as old curl does.";
    BARE_NAME = "query-name-has-no-value", Query,
        "The parameter `{}` has no value.",
        "Write the = yourself, or use a newer signer.",
        explanation: "It must be signed with an = after it, which old curl leaves out.";
    OTHER_HOST = "url-for-another-host", Headers,
        "The URL may be signed for another host than `{}`, as when a container signs for its own name of the server.",
        "The host is signed, so it can't be edited afterwards. Sign with the address that the URL will be opened at.";
    UPSTREAM_HOST = "proxy-replaces-host", Headers,
        "A proxy may have replaced the Host that the client signed: it arrived as `{}`.",
        "Have it pass Host and the path on as they came: in nginx, with `proxy_set_header Host $http_host` and no URI in \
         proxy_pass. To tell, point the client straight at the listener.";
    NOT_ASCII = "header-outside-ascii", Headers,
        "{} holds letters outside ASCII, which clients and servers turn into different bytes.",
        "Percent-encode or base64-encode the value before you set it.";
    UPLOAD_URL = "url-for-another-method", Method,
        "The URL may be signed for PUT: {}.",
        "A presigned URL works for one method. Send the file itself with PUT, as `curl -T file URL` does: not from a \
         browser's address bar, and not as a form.";
    UPLOAD_TYPE = "content-type-added-to-upload", Headers,
        "The upload {}.",
        "Send the file's bytes with exactly the Content-Type that was signed, or with none if none was. HTTP libraries \
         add one of their own.";
    ZERO_LENGTH = "zero-length-may-be-signed", Headers,
        "The Content-Length line is empty, and the client may have signed 0 there.",
        "{length rule}";
    ODD_KEY = "key-may-be-made-otherwise", Key,
        "This scheme's key is not simply the secret, and signers often miss that.",
        "{key rule}";
    CHARSET = "content-type-has-parameter", Headers,
        "Content-Type arrives as `{}`.",
        "Sign exactly this text{CHOICE:, or leave Content-Type out of the signed headers}.",
        explanation: "HTTP libraries add or respell such a parameter after signing.";
    CDN = "cdn-in-between", Headers,
        "The request came through a CDN: {}.",
        "It must send the origin's own Host, keep a signed Accept-Encoding as it is, and add no {prefixed headers} header. Sign \
         for the origin, or go to it directly to tell.";
    ACCEPT_ENCODING = "accept-encoding-signed", Headers,
        "Accept-Encoding is signed{}.",
        "Proxies and some servers rewrite it. Leave it out of the signed headers{AWS:; in rclone, with \
         --s3-sign-accept-encoding=false}.";
    VOLATILE = "volatile-header-signed", Headers,
        "{} is signed, and HTTP libraries and proxies set or change it on their own.",
        "Leave it out of the signed headers.";
    PROXY = "proxy-in-between", Headers,
        "Something between the client and the server may change the request{}.",
        "Send it straight to the server to tell. A proxy must pass on Host with its port ($http_host in nginx), the \
         path as it is, and HEAD as HEAD.";
    ODD_VALUES = "call-has-odd-values", Path,
        "If only some calls fail, the names in them may be the cause.",
        "Look for {AWS:a slash in the bucket's name, }a name that starts with / or ./, and metadata with doubled spaces or \
         letters outside ASCII.";
    BODY_DIFFERS = "body-differs-from-declared", Payload,
        "The server hashed another body than the content-hash header declares{}.",
        "Hash the very bytes that are sent, after any serialising.";
    PLACEHOLDER_BODY = "body-is-placeholder", Payload,
        "The body that arrived is `{}`.",
        "The HTTP library probably sent that for a missing body, while the signer hashed nothing. Send no body, or \
         sign that one.";
    BODY = "body-is-signed", Payload,
        "The signature covers the body, {}.",
        "Serialise it once, and both hash and send those bytes.";
    CHECKSUMS = "sdk-default-checksums", Payload,
        "AWS's SDKs have added a checksum to every upload since January 2025, which other servers may not take{}.",
        "Set AWS_REQUEST_CHECKSUM_CALCULATION=when_required and AWS_RESPONSE_CHECKSUM_VALIDATION=when_required.";
    PERMISSION = "permission-suspected", Key,
        "The signature may be right: {} gives this same answer when a permission is missing.",
        "Check the collection's data access policy and network policy, and that the key's IAM policy allows \
         aoss:APIAccessAll.";
}

/// A weight, and the details for the cause's message.
type Clue = (u8, String);
type Sign = fn(&Clues) -> Option<Clue>;

/// Each cause, the most that may be settled for it to remain possible, and how it shows.
const SIGNS: [(&Cause, Unsettled, Sign); 29] = [
    (&RAW_PLUS, Unsettled::Keys, url::raw_plus),
    (&FOLDER_IN_BUCKET, Unsettled::KeysAndTransit, url::folder_in_bucket),
    (&BUCKET_TWICE, Unsettled::KeysAndTransit, url::bucket_twice),
    (&EMPTY_SEGMENT, Unsettled::KeysAndTransit, url::empty_segment),
    (&PLUS_IN_NAME, Unsettled::Everything, url::plus_in_name),
    (&ESCAPES, Unsettled::KeysAndTransit, url::escapes),
    (&PREFIX, Unsettled::KeysAndTransit, url::prefix),
    (&STAGE, Unsettled::Everything, url::stage),
    (&AMPERSAND, Unsettled::KeysAndTransit, url::escaped_ampersand),
    (&UNSORTED, Unsettled::Everything, url::unsorted),
    (&BARE_NAME, Unsettled::Everything, url::bare_name),
    (&OTHER_HOST, Unsettled::Everything, headers::other_host),
    (&UPSTREAM_HOST, Unsettled::Keys, headers::upstream_host),
    (&NOT_ASCII, Unsettled::KeysAndTransit, headers::not_ascii),
    (&UPLOAD_URL, Unsettled::Everything, url::upload_url),
    (&UPLOAD_TYPE, Unsettled::Everything, headers::upload_type),
    (&ZERO_LENGTH, Unsettled::Everything, headers::zero_length),
    (&ODD_KEY, Unsettled::Everything, odd_key),
    (&CHARSET, Unsettled::Everything, headers::charset),
    (&CDN, Unsettled::KeysAndTransit, headers::cdn),
    (&ACCEPT_ENCODING, Unsettled::KeysAndTransit, headers::accept_encoding),
    (&VOLATILE, Unsettled::KeysAndTransit, headers::volatile),
    (&PROXY, Unsettled::KeysAndTransit, headers::proxy),
    (&ODD_VALUES, Unsettled::Everything, url::odd_values),
    (&BODY_DIFFERS, Unsettled::Keys, body::body_differs),
    (&PLACEHOLDER_BODY, Unsettled::Everything, body::placeholder_body),
    (&BODY, Unsettled::Everything, body::body),
    (&CHECKSUMS, Unsettled::KeysAndTransit, body::checksums),
    (&PERMISSION, Unsettled::Keys, hidden_denial),
];

fn odd_key(clues: &Clues) -> Option<Clue> {
    let key = &clues.rules.key;
    let is_odd = key.alters_secret() || key.signs_with_hex();
    (is_odd && !clues.has_trusted_signer()).then(|| (11, String::new()))
}

fn hidden_denial(clues: &Clues) -> Option<Clue> {
    let server = clues.server().filter(|server| server.has(Habit::HidesDenial))?;
    (clues.refusal()?.error == ServerError::Unexplained).then(|| (60, server.profile().name.into()))
}

pub(super) fn suspects(clues: &Clues, unsettled: Unsettled) -> Vec<Candidate> {
    let suspect = |(cause, _, sign): &(&Cause, Unsettled, Sign)| {
        sign(clues).map(|(weight, detail)| cause.found(Basis::Clue(weight), &detail))
    };
    SIGNS.iter().filter(|(_, needs, _)| unsettled >= *needs).filter_map(suspect).collect()
}
