//! Has curl send exactly the signed bytes: by a command for a shell, or by settings for its standard input.

use super::{ExportError, available_body};
use crate::request::multipart::Multipart;
use crate::request::url::split_port;
use crate::request::{Extent, Header, Request};
use crate::text::bytes::{BString, ByteSlice, join, lossy, pattern};
use crate::text::printable;

/// Well under what any system allows one argument.
const LONGEST_ARGUMENT: usize = 16 << 10;

/// What curl is told to send.
pub struct Call<'a> {
    /// Those that take no value.
    flags: Vec<&'static str>,
    /// Unless curl would choose it.
    method: Option<&'a str>,
    options: Vec<(&'static str, BString)>,
    /// Unless an option names its file.
    body: Option<&'a [u8]>,
}

impl<'a> Call<'a> {
    pub fn of(request: &'a Request) -> Result<Self, ExportError> {
        // These stop curl from expanding [] and {} and resolving dot segments.
        let mut flags = vec!["--globoff", "--path-as-is"];
        let mut options = Vec::new();

        // curl respells a URL that isn't plain. For an upload it also resolves dot segments,
        // --path-as-is or not, and appends the file's name after a final slash.
        let is_plain = pattern!(r"^(?:[\w.~!$&'()*+,;=:@/?\[\]{}-]|%[0-9A-F]{2})*$").is_match(&request.target);
        let is_tidy = !request.path().ends_with(b"/") && !request.path().contains_str("/.");
        if is_plain && (is_tidy || request.body.file().is_none()) {
            options.push(("--url", request.exact_url()));
        } else {
            options.push(("--url", format!("{}/", request.endpoint).into()));
            options.push(("--request-target", request.target.clone()));
        }
        let authority = &request.endpoint.authority;
        let is_derived = pattern!(r"^[a-z0-9.-]+$").is_match(split_port(authority).0.as_bytes())
            && !authority.ends_with(":80")
            && !authority.ends_with(":443");
        if request.header("host").is_none() && !is_derived {
            options.push(("-H", join!("Host: ", authority)));
        }
        for header in &request.headers {
            // `Name:` would remove the header.
            options.push(("-H", if header.value().is_empty() { join!(header.name(), ";") } else { header.line() }));
        }

        let mut body = None;
        match (request.body.file(), request.body.extent()) {
            (Some(path), _) => options.push(("--upload-file", path.as_os_str().as_encoded_bytes().into())),
            (None, Extent::NotKept { .. }) => return Err(ExportError::BodyGone),
            (None, _) => {
                body = Some(available_body(request)?).filter(|body| request.expects_body() || !body.is_empty())
            }
        }
        if body.is_some() && request.header("content-type").is_none() {
            options.push(("-H", "Content-Type:".into()));
        }
        let mut method = None;
        match request.method.as_str() {
            "HEAD" if request.body.is_empty() => flags.push("--head"),
            "GET" if request.body.is_empty() && request.body.file().is_none() => {}
            other => method = Some(other),
        }
        Ok(Self { flags, method, options, body })
    }

    /// An upload form, with its file by name. `FILE` stands for one that is not known yet.
    pub fn of_form(request: &Request, form: &Multipart) -> Self {
        let mut options = vec![("--url", request.url().into())];
        let is_curls_own = |header: &&Header| header.is("content-type") || header.is("content-length");
        let headers = request.headers.iter().filter(|header| !is_curls_own(header) && !header.value().is_empty());
        options.extend(headers.map(|header| ("-H", header.line())));
        for part in form.fields() {
            // curl's name ends at the first `=`.
            options.push(("--form-string", join!(part.name.replace('=', "%3D"), "=", part.value)));
        }
        let file = form.file().cloned().unwrap_or_default();
        let path = file.path.as_ref().map_or(&b"FILE"[..], |path| path.as_os_str().as_encoded_bytes());
        let filename = file.filename.filter(|name| !name.contains("${"));
        let filename = filename.map(|name| join!(";filename=", in_double_quotes(name.as_bytes())));
        options.push(("-F", join!("file=@", in_double_quotes(path), filename.unwrap_or_default())));
        Self { flags: vec!["--globoff"], method: None, options, body: None }
    }

    /// For any POSIX shell.
    pub fn command(&self) -> String {
        // -q skips ~/.curlrc.
        let mut first = format!("curl -q {}", self.flags.join(" "));
        first.extend(self.method.map(|method| format!(" -X {}", quoted(method.as_bytes()))));
        let mut lines = Vec::from_iter(self.options.iter().map(|(name, value)| format!("{name} {}", quoted(value))));
        match self.body {
            Some(body) if body.len() > LONGEST_ARGUMENT || !is_printable(body) => {
                first = format!("printf {} | {first}", printf_format(body));
                lines.push("--data-binary '@-'".into());
            }
            Some(body) => lines.push(format!("--data-raw {}", quoted(body))),
            None => {}
        }
        lines.insert(0, first);
        lines.join(" \\\n  ")
    }

    /// For `curl --config -`. curl takes all that follows the last line as the body, so that needs no file.
    pub fn settings(&self) -> Result<BString, ExportError> {
        let mut lines = Vec::from_iter(self.flags.iter().map(|&flag| BString::from(flag)));
        lines.extend(self.method.map(|method| setting("-X", method.as_bytes())));
        lines.extend(self.options.iter().map(|(name, value)| setting(name, value)));
        lines.extend(self.body.map(|_| setting("--data-binary", b"@-")));
        let body = self.body.unwrap_or_default();
        // There, curl reads its settings as text, which loses these bytes.
        if cfg!(windows) && body.find_byteset(b"\r\x1a").is_some() {
            return Err(ExportError::BodyNeedsFile);
        }
        Ok(join!(bstr::join("\n", lines), "\n", body))
    }
}

/// One line of curl's settings.
pub fn setting(option: &str, value: &[u8]) -> BString {
    join!(option, " ", in_double_quotes(value).replace("\n", "\\n").replace("\r", "\\r"))
}

fn in_double_quotes(text: &[u8]) -> BString {
    join!("\"", text.replace("\\", "\\\\").replace("\"", "\\\""), "\"")
}

/// Whether the text survives being shown and pasted.
fn is_printable(text: &[u8]) -> bool {
    text.to_str().is_ok_and(|text| text.chars().all(printable::shows))
}

/// A word of a command, with no quotes where no shell needs them.
pub fn shell_word(word: &[u8]) -> String {
    if pattern!(r"^[\w./-]+$").is_match(word) { lossy(word) } else { quoted(word) }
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
