//! Signs in the payload line.

use super::{Clue, Clues};
use crate::read::Call;
use crate::request::Body;
use crate::scheme::servers::Server;
use crate::text::bytes::{is_hex, lossy};
use crate::text::hash::is_of_nothing;

pub fn body_differs(clues: &Clues) -> Option<Clue> {
    let declared = clues.header(clues.signed?.rules().payload_header?).filter(|declared| is_hex(declared, 64))?;
    let hashed =
        clues.servers_payload().filter(|hashed| is_hex(hashed, 64) && !hashed.eq_ignore_ascii_case(&declared))?;
    let detail = match [&declared[..], hashed].map(is_of_nothing) {
        [true, _] => ": the header has the hash of an empty body",
        [_, true] => ": no body arrived",
        _ => "",
    };
    Some((55, detail.into()))
}

pub fn placeholder_body(clues: &Clues) -> Option<Clue> {
    let hashed = clues.servers_payload()?;
    let body = ["{}", "null", "\"\"", "undefined", "[object Object]"]
        .into_iter()
        .find(|text| Body::new(*text).hash_hex(clues.rules.hash()).as_bytes() == hashed)?;
    // Many JSON APIs want `{}` for a call with no parameters.
    Some((if clues.method().as_deref() == Some("POST") && body == "{}" { 14 } else { 45 }, body.into()))
}

pub fn body(clues: &Clues) -> Option<Clue> {
    let hashed = clues
        .servers_payload()
        .filter(|hash| hash.get(..12).is_some_and(|start| is_hex(start, 12)))
        .filter(|_| !clues.has_trusted_signer() && !clues.case.client.has_text())?;
    let is_declared = clues.signed?.rules().payload_header.is_some_and(|name| clues.header(name).is_some());
    let kind = clues.header("content-type").unwrap_or_default();
    let short = lossy(&hashed[..12]);
    match (is_of_nothing(hashed), clues.method()?.as_bytes()) {
        _ if is_declared || placeholder_body(clues).is_some() => None,
        (true, b"POST" | b"PUT" | b"PATCH") => Some((15, "and none arrived".into())),
        (true, _) => None,
        (false, _) if kind.starts_with(b"multipart/") => Some((
            40,
            format!(
                "and the HTTP library builds a multipart body only after signing (the server's hash starts with {short})"
            ),
        )),
        (false, b"GET" | b"DELETE") => Some((
            25,
            format!("and one arrived, which is rare for this method (the server's hash starts with {short})"),
        )),
        (false, _) => {
            Some((13, format!("and a library may serialise it again (the server's hash starts with {short})")))
        }
    }
}

pub fn checksums(clues: &Clues) -> Option<Clue> {
    let server = clues.imitation().filter(|_| clues.rules.is_aws())?;
    let is_signed =
        clues.header_names().iter().any(|name| name == "x-amz-trailer" || name == "x-amz-sdk-checksum-algorithm");
    let may_be_sent = clues.text.is_none() && clues.has_trusted_signer() && clues.call() == Some(Call::Upload);
    // Google's server refuses every such upload, and with this very error.
    let weight = if server == Server::Google { 30 } else { 17 };
    (is_signed || may_be_sent).then(|| (weight, format!(": this server is {}", server.profile().name)))
}
