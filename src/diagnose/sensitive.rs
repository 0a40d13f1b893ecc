//! Credentials inside requests and signed texts, and the marks that people leave when they hide them.

use crate::text::bytes::{BString, pattern};

/// Whether a header or parameter of this name lets its holder do something.
pub fn is_credential(name: impl AsRef<[u8]>) -> bool {
    let name = name.as_ref();
    let is_digest = pattern!("(?i)md5$").is_match(name);
    !is_digest && pattern!(r"(?i)token|cookie|authorization|secret|passw|api[-_]?key|customer-key|subscription-key|session|appcode|signature$|^x-auth").is_match(name)
}

/// Lines of a signed text, with every credential's value replaced by its length.
pub fn masked(text: &[u8]) -> BString {
    let mask = |found: &regex::bytes::Captures| match (&found[1], &found[3]) {
        (name, value) if value.is_empty() || !is_credential(name) => found[0].to_vec(),
        (name, value) => [name, &found[2], format!("‹{} bytes masked›", value.len()).as_bytes()].concat(),
    };
    let headers = pattern!(r"(?m)^([\w.-]+)( *: *)([^\r\n]*)").replace_all(text, mask);
    // A parameter may be encoded along with the path, or stand in another's value.
    let parameters = pattern!(
        r"(?i)([\w.-]*(?:token|secret|passw|api[-_]?key|customer-key|session|signature)[\w.-]*(?:%5C)?)(=|%(?:25)*3D)([^&\r\n]*)"
    );
    parameters.replace_all(&headers, mask)[..].into()
}
