//! REST Client's `Authorization: AWS id secret [token:…] [region:…] [service:…]`, which asks it to sign with V4.

use super::variables::unfilled;
use crate::keys::{KeyOrigin, Keys, Secret};
use crate::read::Capture;
use crate::text::bytes::{ByteSlice, lossy, pattern, starts_with_ignoring_case};

/// Whether it is that line. If so, the capture gets its keys and its scope.
pub fn take_keys(line: &[u8], capture: &mut Capture) -> bool {
    if !starts_with_ignoring_case(line, "authorization:") || !line.contains_str("AWS ") {
        return false;
    }
    let words = pattern!(r"(?:\{\{[^}]*\}\}|\S)+").find_iter(&line["authorization:".len()..]);
    let words: Vec<_> = words.map(|word| word.as_bytes()).collect();
    let [b"AWS", id, secret, ref named @ ..] = words[..] else { return false };
    if id.contains(&b':') {
        return false;
    }
    let value = |name: &str| named.iter().find_map(|word| word.strip_prefix(name.as_bytes()));
    // A variable or a placeholder leaves the loaded keys in force.
    let is_spelled_out = |word: &[u8]| !word.contains_str("{{") && !word.starts_with(b"<");
    if is_spelled_out(secret) {
        capture.keys = Some(Keys {
            access_key: if is_spelled_out(id) { lossy(id) } else { String::new() },
            secret: Some(Secret::new(secret)),
            token: value("token:").filter(|token| is_spelled_out(token)).map(lossy),
            origin: KeyOrigin::Pasted,
            ..Keys::default()
        });
    }
    let (region, service) = (value("region:"), value("service:"));
    capture.variables.extend(region.into_iter().chain(service).flat_map(unfilled));
    (capture.options.region, capture.options.service) = (region.map(lossy), service.map(lossy));
    true
}
