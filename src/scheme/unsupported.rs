//! Schemes that are recognised and named, but not signed or checked. A scheme leaves this file when it gets its own.

use crate::text::printable;

pub struct SignedUrl {
    pub title: &'static str,
    pub signature: &'static str,
    /// Another parameter that tells it from the rest, where the signature's name doesn't.
    pub mark: Option<&'static str>,
    /// The other parameters that its signing adds.
    pub parameters: &'static [&'static str],
}

pub const URLS: [SignedUrl; 6] = [
    SignedUrl {
        title: "Google's GOOG4",
        signature: "X-Goog-Signature",
        mark: None,
        parameters: &["X-Goog-Algorithm", "X-Goog-Credential", "X-Goog-Date", "X-Goog-Expires", "X-Goog-SignedHeaders"],
    },
    SignedUrl {
        title: "Google's V2 signing",
        signature: "Signature",
        mark: Some("GoogleAccessId"),
        parameters: &["Expires"],
    },
    SignedUrl {
        title: "Alibaba OSS signing",
        signature: "Signature",
        mark: Some("OSSAccessKeyId"),
        parameters: &["Expires", "security-token"],
    },
    SignedUrl {
        title: "Alibaba OSS4",
        signature: "x-oss-signature",
        mark: None,
        parameters: &[
            "x-oss-signature-version",
            "x-oss-credential",
            "x-oss-date",
            "x-oss-expires",
            "x-oss-additional-headers",
            "x-oss-security-token",
        ],
    },
    SignedUrl {
        title: "Tencent COS signing",
        signature: "q-signature",
        mark: None,
        parameters: &[
            "q-sign-algorithm",
            "q-ak",
            "q-sign-time",
            "q-key-time",
            "q-header-list",
            "q-url-param-list",
            "x-cos-security-token",
        ],
    },
    SignedUrl {
        title: "Huawei OBS or Alibaba signing",
        signature: "Signature",
        mark: Some("AccessKeyId"),
        parameters: &[
            "Expires",
            "SignatureMethod",
            "SignatureVersion",
            "SignatureNonce",
            "Timestamp",
            "SecurityToken",
            "x-obs-security-token",
        ],
    },
];

/// The name of the scheme whose parameters or form fields these are.
pub fn in_fields(has: impl Fn(&'static str) -> bool) -> Option<&'static str> {
    URLS.iter().find(|url| has(url.signature) && url.mark.is_none_or(&has)).map(|url| url.title)
}

/// The name of an unsupported form that starts with a supported algorithm's name.
pub fn variant_in_header(algorithm: &str, fields: &str) -> Option<String> {
    let is_huawei = algorithm.eq_ignore_ascii_case(super::huawei::RULES.algorithms[0].0);
    (is_huawei && fields.contains("Credential=")).then(|| "Huawei's Credential= form".into())
}

/// The name of the scheme in an Authorization header. `None` if it holds no signature, as with `Bearer`.
pub fn in_header(algorithm: &str, value: &str) -> Option<String> {
    let names_a_primitive = ["HMAC", "ECDSA", "RSA"].iter().any(|word| algorithm.to_ascii_uppercase().contains(word));
    // A bare token can hold those letters too, but it has no fields after it.
    if names_a_primitive && algorithm != value || ["OBS", "OSS", "GOOG1", "acs"].contains(&algorithm) {
        Some(printable::line(algorithm))
    } else {
        value.contains("q-signature=").then(|| "Tencent COS signing".into())
    }
}
