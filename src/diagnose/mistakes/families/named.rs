//! The families' edits that belong to one part, and have an id and a wording of their own.

use crate::diagnose::cause::AlternativeCause::{OtherKeys, Transit};
use crate::diagnose::cause::causes;

causes! {
    METHOD_CASE = "method-lower-case", Method,
        "The method was not signed in capitals.",
        "Sign the method as it is sent: in upper case.";

    LEADING_MARK = "query-leading-mark", Query,
        "The query was signed with its leading ?.",
        "Leave the ? out. JavaScript's url.search includes it.";
    HTML_AMPERSAND = "query-html-escaped", Query,
        "The parameters were joined by &amp; for signing.",
        "Join them with a plain &. In PHP, pass '&' to http_build_query.";
    LEFT_OUT = "query-parameter-left-out", Query,
        "The signature leaves out {}.",
        "Add every parameter before signing, the session token and Timestamp included. A signed URL can't be added to.",
        alternative: Transit("parameters are added after signing, by a mailer, a link tracker or a cache-buster");
    URL_ESCAPED = "url-escaped-after-signing", Query,
        "The URL is sent with {}, and was signed without that.",
        "Decode the JSON, HTML or mail that the URL came in before you use it. The server reads it as it stands.";
    ENTITY = "query-read-as-html", Query,
        "The URL's {} was read as an HTML entity after signing.",
        "In a page or a mail, write each & of the URL as &amp;. Don't unescape a URL that was never escaped.";

    NAMES_COMMA = "header-names-comma", Headers,
        "The signed names were joined by commas.",
        "Join them by `;`. Huawei's documentation says commas, and is wrong.";
    PORT_ADDED = "host-port-added", Headers,
        "The host was signed as {}, with a port that the Host header doesn't have.",
        "Sign the Host header exactly as it is sent. Clients leave out :80 and :443.",
        alternative: Transit("a proxy drops or changes the port, as nginx does with $host in place of $http_host");
    VALUE_EMPTY = "header-value-empty", Headers,
        "{place} was signed as empty.",
        "Set the header's value before signing.",
        alternative: Transit("the header is filled in after signing");
    UNTRIMMED = "header-value-untrimmed", Headers,
        "{place} was signed with {}.",
        "Trim the value. HTTP drops that whitespace, so the server never sees it.";
    RECODED = "header-value-recoded", Headers,
        "{place} was signed in another encoding than it is sent in: {}.",
        "Sign the very bytes that are sent. Keep header values to ASCII.";

    PLACEHOLDER = "payload-placeholder", Payload,
        "The hash of {} was signed in place of the body's.",
        "Hash exactly what is sent. With no body, hash nothing: don't serialise a missing value.";
    JSON_RESPELLED = "payload-json-respelled", Payload,
        "The same JSON was hashed with other {} than it is sent with.",
        "Serialise once, and both hash and send that string. Don't hand the object to the HTTP library.",
        alternative: Transit("a gateway parses the JSON and writes it again");
    SERIALIZED = "payload-serialized-otherwise", Payload,
        "The body's data was hashed {}.",
        "Serialise once, and both hash and send that string. Don't hand the object to the HTTP library.";
    PACKED = "payload-packed-later", Payload,
        "The body was hashed before it was {}.",
        "Sign last, and hash the very bytes that are sent.",
        alternative: Transit("an interceptor or a proxy does that after signing");
    BODY_ENCODING = "payload-other-encoding", Payload,
        "The body was hashed {}, but is sent in another encoding.",
        "Turn the text into UTF-8 bytes once, and both hash and send those.";
    PAYLOAD_UPPER_HEX = "payload-upper-hex", Payload,
        "The payload's hash was signed in upper-case hex.",
        "Write it in lower case.";
    PAYLOAD_BASE64 = "payload-base64", Payload,
        "The payload's hash was signed in base64.",
        "Write it in lower-case hex.";

    CRLF = "layout-crlf", Layout,
        "The lines of {place} were joined by CRLF.",
        "Join them by LF alone, not by the platform's line separator. Huawei's documentation says CRLF, and is wrong.";
    BACKSLASH_N = "layout-literal-backslash-n", Layout,
        "The lines of {place} were joined by a backslash and an n, not by a newline.",
        "Use a real newline. In a shell use printf, and in PHP double quotes.";
    FINAL_NEWLINE = "layout-final-newline", Layout,
        "There is a newline too many at the end of {place}.",
        "Take it off. `echo` and here-documents add it, and a hash that is read from a command can end in one.";
    INDENTED = "layout-indented", Layout,
        "The lines of {place} were indented by {}.",
        "A template or a here-document keeps the indentation of the code. Join the lines with \\n instead.";
    LINES = "layout-lines-otherwise", Layout,
        "In {place}, {}.",
        "Follow the expected text line by line, with nothing more between or around them.";
    HASH_UPPER_HEX = "request-hash-upper-hex", Layout,
        "The canonical request's hash was signed in upper-case hex.",
        "Write it in lower case in the string to sign.";
    HASH_BASE64 = "request-hash-base64", Layout,
        "The canonical request's hash was signed in base64.",
        "Write it in lower-case hex in the string to sign.";

    TIME_FORMAT = "time-other-format", Time,
        "The time was signed as {}.",
        "Sign it exactly as the scheme writes it, as in {time form}.";
    FRACTION = "time-with-milliseconds", Time,
        "The time was signed as {}, with its milliseconds.",
        "Cut the fraction off. JavaScript's toISOString has one, and so has a pattern with SSS or fff.";

    SCOPE_ENCODED = "scope-encoded", Scope,
        "The scope line was signed with its slashes as %2F.",
        "Encode the credential for the URL only. The string to sign has plain slashes.";

    STRAY_WHITESPACE = "secret-stray-whitespace", Key,
        "The client's secret has {}.",
        "Trim the secret where the client reads it. `echo` without -n, Windows line ends and copying all add such \
         bytes.";
    QUOTED = "secret-quoted", Key,
        "The client's secret has {} around it.",
        "Remove them. Docker's --env-file, cmd's set and some credentials files keep quotes as part of the \
         value.";
    SECRET_UNSET = "secret-empty", Key,
        "The client signed with {} for a secret.",
        "Its variable or setting isn't set where the client runs.",
        alternative: OtherKeys;
    SECRET_UNREAD = "secret-not-read", Key,
        "The client signed with the text {} for a secret.",
        "That is the name of a variable or a type, not its value. Expand the variable, or unwrap the object, first.",
        alternative: OtherKeys;
    SECRET_CONVERTED = "secret-converted", Key,
        "The client's secret is the loaded one, converted: {}.",
        "Follow it from where it is stored to the signer. JSON, a URL, a form or a shell changes it on the way.";
    SECRET_EDITED = "secret-differs-slightly", Key,
        "The client's secret is the loaded one but for one slip: {}.",
        "Either of the two may be the damaged one. Copy the secret afresh, into the client and here.";
    HEX_STEPS = "key-hex-steps", Key,
        "The derivation used {} in place of the raw bytes.",
        "Pass on an HMAC's raw bytes: digest(), not hexdigest(). {key rule}";
    KEY_AS_TEXT = "key-passed-as-text", Key,
        "{place} was passed on {}.",
        "Keep raw bytes in a byte array, with their length, and never in a string. {key rule}";

    SIGNATURE_SPELLED = "signature-spelled-otherwise", Signature,
        "The signature is written {}.",
        "Encode all of the HMAC's raw bytes as the scheme does, in hex with two digits for each byte or in base64, \
         with nothing around them.";
}
