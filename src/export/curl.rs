//! A curl command that sends exactly the signed bytes.

use super::{ExportError, available_body};
use crate::request::multipart::Multipart;
use crate::request::url::split_port;
use crate::request::{Extent, Header, Request};
use crate::text::bytes::{ByteSlice, join, lossy, pattern};
use crate::text::printable;

/// Well under what any system allows one argument.
const LONGEST_ARGUMENT: usize = 16 << 10;

pub fn command(request: &Request) -> Result<String, ExportError> {
    // -q skips ~/.curlrc; the others stop curl from expanding [] and {} and resolving dot segments.
    let mut first = String::from("curl -q --globoff --path-as-is");
    let mut lines = Vec::new();
    let mut option = |name: &str, value: &[u8]| lines.push(format!("{name} {}", quoted(value)));

    // curl respells a URL that isn't plain. For an upload it also resolves dot segments,
    // --path-as-is or not, and appends the file's name after a final slash.
    let is_plain = pattern!(r"^(?:[\w.~!$&'()*+,;=:@/?\[\]{}-]|%[0-9A-F]{2})*$").is_match(&request.target);
    let is_tidy = !request.path().ends_with(b"/") && !request.path().contains_str("/.");
    if is_plain && (is_tidy || request.body.file().is_none()) {
        option("--url", &request.exact_url());
    } else {
        option("--url", format!("{}/", request.endpoint).as_bytes());
        option("--request-target", &request.target);
    }
    let authority = &request.endpoint.authority;
    let is_derived = pattern!(r"^[a-z0-9.-]+$").is_match(split_port(authority).0.as_bytes())
        && !authority.ends_with(":80")
        && !authority.ends_with(":443");
    if request.header("host").is_none() && !is_derived {
        option("-H", &join!("Host: ", authority));
    }
    for header in &request.headers {
        // `Name:` would remove the header.
        option("-H", &if header.value().is_empty() { join!(header.name(), ";") } else { header.line() });
    }

    let wants_length = request.expects_body();
    match (request.body.file(), request.body.extent()) {
        (Some(path), _) => option("--upload-file", path.as_os_str().as_encoded_bytes()),
        (None, Extent::NotKept { .. }) => return Err(ExportError::BodyGone),
        (None, _) => {
            let body = available_body(request)?;
            if (wants_length || !body.is_empty()) && request.header("content-type").is_none() {
                option("-H", b"Content-Type:");
            }
            if body.len() > LONGEST_ARGUMENT || !is_printable(body) {
                first = format!("printf {} | {first}", printf_format(body));
                option("--data-binary", b"@-");
            } else if wants_length || !body.is_empty() {
                option("--data-raw", body);
            }
        }
    }
    first += &match request.method.as_str() {
        "HEAD" if request.body.is_empty() => " --head".into(),
        "GET" if request.body.is_empty() && request.body.file().is_none() => String::new(),
        method => format!(" -X {}", quoted(method.as_bytes())),
    };
    lines.insert(0, first);
    Ok(lines.join(" \\\n  "))
}

/// An upload form, with its file by name. `FILE` stands for one that is not known yet.
pub fn form_command(request: &Request, form: &Multipart) -> String {
    let in_quotes = |text: &[u8]| join!("\"", text.replace("\\", "\\\\").replace("\"", "\\\""), "\"");
    let mut lines = vec!["curl -q --globoff".into(), format!("--url {}", quoted(request.url().as_bytes()))];
    let is_curls_own = |header: &&Header| header.is("content-type") || header.is("content-length");
    let headers = request.headers.iter().filter(|header| !is_curls_own(header) && !header.value().is_empty());
    lines.extend(headers.map(|header| format!("-H {}", quoted(&header.line()))));
    for part in form.fields() {
        // curl's name ends at the first `=`.
        lines.push(format!("--form-string {}", quoted(&join!(part.name.replace('=', "%3D"), "=", part.value))));
    }
    let file = form.file().cloned().unwrap_or_default();
    let path = file.path.as_ref().map_or(&b"FILE"[..], |path| path.as_os_str().as_encoded_bytes());
    let filename =
        file.filename.filter(|name| !name.contains("${")).map(|name| join!(";filename=", in_quotes(name.as_bytes())));
    lines.push(format!("-F {}", quoted(&join!("file=@", in_quotes(path), filename.unwrap_or_default()))));
    lines.join(" \\\n  ")
}

/// Whether the text survives being shown and pasted.
fn is_printable(text: &[u8]) -> bool {
    text.to_str().is_ok_and(|text| text.chars().all(printable::shows))
}

fn quoted(text: &[u8]) -> String {
    if !text.is_empty() && text.iter().all(u8::is_ascii_alphanumeric) {
        lossy(text)
    } else if is_printable(text) {
        format!("'{}'", lossy(text).replace('\'', r"'\''"))
    } else {
        // Every POSIX shell has printf, but not every one has $'…'.
        format!("\"$(printf {})\"", printf_format(text))
    }
}

/// A format that prints exactly these bytes, and holds only harmless ones itself.
fn printf_format(bytes: &[u8]) -> String {
    let spell = |(index, &byte): (usize, &u8)| match byte {
        b'\n' => "\\n".into(),
        b'%' | b'\\' | b'\'' | b'!' => format!("\\{byte:03o}"),
        b'-' if index == 0 => format!("\\{byte:03o}"),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("'{}'", bytes.iter().enumerate().map(spell).collect::<String>())
}
