//! A browser's "Copy as fetch" and "Copy as PowerShell".

use super::literal::{self, Object};
use super::{Capture, Context, Found, ReadError, Shape, printed};
use crate::request::{Body, Header, Request};
use crate::text::bytes::{ByteSlice, lossy, pattern};

pub fn command_start() -> &'static regex::bytes::Regex {
    pattern!(r#"\bfetch\(\s*['"`]https?://|(?i:Invoke-(?:WebRequest|RestMethod)) [^:]"#)
}

pub fn read_fetch<'a>(text: &'a [u8], _: &Context) -> Found<'a> {
    let start = text.find("fetch(")? + "fetch(".len();
    let (url, rest) = literal::string(text[start..].trim_ascii_start()).filter(|(url, _)| url.starts_with(b"http"))?;
    let rest = rest.trim_start_with(|character| character == ',' || character.is_whitespace());
    let options = Object::read(rest);
    let after = if rest.starts_with(b"{") { &rest[options.length..] } else { rest };
    Some(printed::from_object(&options, &url).map_err(ReadError::from).map(|request| {
        let mut capture = Capture { request: Some(request), ..Capture::of(Shape::Fetch) };
        capture.variables.extend(pattern!(r"\$\{[^}]{1,60}\}").find(&url).map(|name| lossy(name.as_bytes())));
        (capture, after.into())
    }))
}

/// A PowerShell string, in either kind of quotes.
macro_rules! quoted {
    () => {
        r#""(?:[^"`]|`(?s:.))*"|'(?:[^']|'')*'"#
    };
}

pub fn read_powershell<'a>(text: &'a [u8], _: &Context) -> Found<'a> {
    text.find("Invoke-")?;
    // It runs to the first line end outside strings and hash tables that no backtick escapes.
    let command = pattern!(concat!(
        r"(?i)Invoke-(?:WebRequest|RestMethod)(?:",
        quoted!(),
        r"|@\{(?:",
        quoted!(),
        r#"|[^}"'])*\}|`[ \t]*[\r\n]+|[^\n"'])*"#
    ))
    .find_iter(text)
    // PowerShell starts its errors with the command's name and a colon.
    .find(|command| !pattern!(r"^[\w-]+ ?:").is_match(command.as_bytes()))?;
    let capture = powershell_request(command.as_bytes(), &text[..command.start()]);
    Some(capture.map(|capture| (capture, text[command.end()..].into())))
}

fn powershell_request(command: &[u8], before: &[u8]) -> Result<Capture, ReadError> {
    let mut capture = Capture::of(Shape::PowerShell);
    let mut plain = |word: &[u8]| unquoted(word, &mut capture.variables);
    let (mut method, mut url, mut headers, mut body) = ("GET".to_string(), None, Vec::new(), Body::default());
    let options = pattern!(concat!(
        r"\s-(\w+) +(?:\(\[[\w.]+\]::UTF8\.GetBytes\()?(",
        quoted!(),
        r"|@\{(?:",
        quoted!(),
        r#"|[^}"'])*\}|[^\s`-]\S*)"#
    ));
    // The command has fewer parameters than this, and an unclosed table makes each search run to the end.
    for option in options.captures_iter(command).take(64) {
        let value = &option[2];
        match &option[1].to_ascii_lowercase()[..] {
            b"uri" => url = Some(plain(value)),
            b"method" => method = lossy(plain(value)).to_ascii_uppercase(),
            b"contenttype" => headers.push(Header::new("Content-Type", plain(value))?),
            b"useragent" => headers.push(Header::new("User-Agent", plain(value))?),
            b"body" => body = Body::new(plain(value)),
            b"infile" => body = Body::incomplete([], None),
            b"headers" if !value.starts_with(b"@{") => drop(plain(value)),
            b"headers" => {
                for pair in pattern!(concat!("(", quoted!(), r"|[\w-]+)\s*=\s*(", quoted!(), r"|[^\s;}]+)"))
                    .captures_iter(value)
                {
                    let name = lossy(plain(&pair[1]));
                    // Chrome lists HTTP/2's pseudo-headers, without their colons.
                    if !["authority", "method", "path", "scheme"].contains(&name.as_str()) {
                        headers.push(Header::new(name, plain(&pair[2]))?);
                    }
                }
            }
            _ => {}
        }
    }
    if let Some(agent) = pattern!(concat!(r"\.UserAgent = (", quoted!(), ")")).captures(before) {
        headers.push(Header::new("User-Agent", plain(&agent[1]))?);
    }
    let positional = || Some(plain(&pattern!(r#"^\S+ +(['"]?https?://\S+)"#).captures(command)?[1]));
    let url = url.or_else(positional);
    capture.request = Some(Request::from_parts(&method, &url.ok_or(ReadError::NoUri)?, headers, body)?);
    Ok(capture)
}

/// Takes off the quotes and escapes, and notes each variable, which stays as it is.
fn unquoted(word: &[u8], variables: &mut Vec<String>) -> Vec<u8> {
    let inner = match word {
        [b'\'', inner @ .., b'\''] => return inner.replace("''", "'"),
        [b'"', inner @ .., b'"'] => inner,
        _ => word,
    };
    let special = pattern!(r"`((?s:.))|\$\(\[char\](\d{1,5})\)|\$[A-Za-z_{(][\w:]*");
    let replace = |found: &regex::bytes::Captures| match (found.get(1).map(|escaped| escaped.as_bytes()), found.get(2))
    {
        (Some(b"n"), _) => b"\n".to_vec(),
        (Some(b"r"), _) => b"\r".to_vec(),
        (Some(b"t"), _) => b"\t".to_vec(),
        (Some(escaped), _) => escaped.to_vec(),
        (None, Some(code)) => String::from_utf16_lossy(&[lossy(code.as_bytes()).parse().unwrap_or(0)]).into_bytes(),
        (None, None) => {
            variables.push(lossy(&found[0]));
            found[0].to_vec()
        }
    };
    special.replace_all(inner, replace).into_owned()
}
