//! Carries out curl's options, as its manual has them.

use super::options::Transfer;
use super::provider;
use crate::keys::{KeyOrigin, Keys, Secret};
use crate::read::shell::Word;
use crate::read::{BodyNote, Capture, Context, CurlNote, Note, ReadError, post};
use crate::request::multipart::{MEDIA_TYPE, Part};
use crate::request::{Body, Header, Request, percent};
use crate::scheme::names;
use crate::text::bytes::{BString, ByteSlice, join, lossy, pattern, starts_with_ignoring_case};
use crate::text::printable;
use crate::text::time::Time;

/// The options with no value that are understood. `--no-` in front turns each off.
const SWITCHES: [&str; 4] = ["get", "globoff", "head", "path-as-is"];
const MAX_NOTES: usize = 10;

/// `piped` is curl's standard input, if the command shows it.
pub fn build(
    transfer: Transfer,
    piped: Option<Vec<u8>>,
    context: &Context,
    capture: Capture,
) -> Result<Capture, ReadError> {
    let mut command = Command { context: *context, capture, piped, ..Command::default() };
    let upload = transfer.upload.map(|file| ("upload-file".into(), file));
    for (option, value) in transfer.options.iter().cloned().chain(upload) {
        command.apply(&option, value)?;
    }
    command.finish(transfer.url)
}

#[derive(Default)]
struct Command<'a> {
    context: Context<'a>,
    capture: Capture,
    piped: Option<Vec<u8>>,
    flags: Vec<String>,
    method: Option<String>,
    target: Option<BString>,
    query: Vec<BString>,
    headers: Vec<Header>,
    /// Headers that curl adds unless `-H` sets or removes them.
    defaults: Vec<Header>,
    removed: Vec<String>,
    data: Option<BString>,
    /// A body that is a file as it stands, or that can't be known.
    body: Option<Body>,
    parts: Vec<Part>,
    upload_name: Option<BString>,
    user: Option<Word>,
    provider: Option<String>,
    default_scheme: Option<BString>,
    range: Option<BString>,
}

impl Command<'_> {
    fn has(&self, flag: &str) -> bool {
        self.flags.iter().any(|given| given == flag)
    }

    fn apply(&mut self, option: &str, mut value: Word) -> Result<(), ReadError> {
        let text = &value.text;
        match option {
            "request" => self.method = Some(lossy(text)),
            "request-target" => self.target = Some(text.clone()),
            "header" => self.header(&mut value)?,
            "user-agent" => self.add_default("User-Agent", text)?,
            "referer" => self.add_default("Referer", text.strip_suffix(b";auto").unwrap_or(text))?,
            "oauth2-bearer" => self.add_default("Authorization", &join!("Bearer ", text))?,
            "proto-default" => self.default_scheme = Some(text.clone()),
            "time-cond" => self.time_condition(text)?,
            "cookie" if text.contains(&b'=') => {
                let earlier =
                    self.defaults.iter().find(|header| header.is("cookie")).map(|header| join!(header.value(), "; "));
                self.add_default("Cookie", &join!(earlier.unwrap_or_default(), text))?;
            }
            // With no name, it only turns the handling of cookies on.
            "cookie" if text.is_empty() => {}
            "range" => self.range = Some(join!(text, if text.contains(&b'-') { "" } else { "-" })),
            "continue-at" if *text == "0" => self.range = None,
            "continue-at" if text.iter().all(u8::is_ascii_digit) => self.range = Some(join!(text, "-")),
            "data" | "data-ascii" | "data-binary" | "data-raw" | "data-urlencode" | "json" => {
                self.data(option, text)?
            }
            "url-query" => {
                let parameter = text.strip_prefix(b"+").map_or_else(|| self.url_encoded(text), |raw| Ok(raw.into()))?;
                self.query.push(parameter);
            }
            "upload-file" => {
                (self.body, self.upload_name) = (Some(self.file(text)?), text.rsplit_str("/").next().map(BString::from))
            }
            "form" | "form-string" => self.parts.push(post::curl_part(text, option == "form-string")),
            "aws-sigv4" => self.provider = Some(lossy(text)),
            "config" => return Err(ReadError::CurlConfig),
            "user" => {
                self.user = Some(value);
                return Ok(());
            }
            _ if SWITCHES.contains(&option) => {}
            _ => {
                match option.strip_prefix("no-").filter(|switch| SWITCHES.contains(switch)) {
                    Some(switch) => self.flags.retain(|flag| flag != switch),
                    None => self.leave_out(option),
                }
                return Ok(());
            }
        }
        self.capture.variables.append(&mut value.variables);
        if !self.has(option) {
            self.flags.push(option.into());
        }
        Ok(())
    }

    fn leave_out(&mut self, option: &str) {
        let spelled =
            printable::line(join!(if option.len() == 2 && option.starts_with('-') { "" } else { "--" }, option));
        let note = Note::Curl(CurlNote::OptionLeftOut(spelled));
        if self.capture.notes.len() < MAX_NOTES && !self.capture.notes.contains(&note) {
            self.capture.notes.push(note);
        }
    }

    /// With an empty value, curl sends no such header.
    fn add_default(&mut self, name: &'static str, value: &[u8]) -> Result<(), ReadError> {
        self.defaults.retain(|header| !header.is(name));
        if !value.is_empty() {
            self.defaults.push(Header::new(name, value)?);
        }
        Ok(())
    }

    /// What is no date, curl takes for a file whose time it uses.
    fn time_condition(&mut self, text: &[u8]) -> Result<(), ReadError> {
        let (name, date) = match text {
            [b'-', date @ ..] => ("If-Unmodified-Since", date),
            [b'=', date @ ..] => ("Last-Modified", date),
            [b'+', date @ ..] | date => ("If-Modified-Since", date),
        };
        const FORMATS: [&str; 7] =
            ["%a, %d %b %Y", "%a %d %b %Y", "%a, %d-%b-%Y", "%d %b %Y", "%d-%b-%Y", "%b %d %Y", "%Y%m%d"];
        let date = lossy(date);
        let date = date.trim_end_matches(" GMT").trim_end_matches(" UTC");
        let clocks = ["", " %H:%M:%S", " %H:%M"];
        let mut formats = FORMATS.iter().flat_map(|day| clocks.map(|clock| format!("{day}{clock}")));
        let with_offset = || Time::from_bytes(date.as_bytes()).filter(|_| date.contains(','));
        match formats.find_map(|format| Time::from_format(&format, date)).or_else(with_offset) {
            Some(time) => self.add_default(name, time.http_date().as_bytes())?,
            None => self.leave_out("time-cond"),
        }
        Ok(())
    }

    /// A download asks for its range. An upload says which part of the whole it is.
    fn add_range(&mut self, upload: Option<&Body>) -> Result<(), ReadError> {
        let Some(range) = self.range.take() else { return Ok(()) };
        match upload {
            None => self.add_default("Range", &join!("bytes=", range))?,
            Some(body) if body.is_complete() && !self.has("continue-at") => {
                self.add_default("Content-Range", &join!("bytes ", range, "/", body.len().to_string()))?
            }
            Some(_) => self.leave_out(if self.has("continue-at") { "continue-at" } else { "range" }),
        }
        Ok(())
    }

    fn header(&mut self, word: &mut Word) -> Result<(), ReadError> {
        let lines = match word.text.strip_prefix(b"@") {
            Some(b"-") => self.file(b"-")?.bytes().lines().map(BString::from).collect(),
            Some(path) => self.context.file(path, &mut self.capture)?.bytes().lines().map(BString::from).collect(),
            None => vec![word.text.clone()],
        };
        for line in lines {
            match (line.split_once_str(":"), line.trim_ascii_end().strip_suffix(b";")) {
                (Some((name, value)), _) if value.trim_ascii().is_empty() => self.removed.push(lossy(name)),
                (Some((name, _)), _) if !word.variables.is_empty() && names::is_among(names::token_headers(), name) => {
                    word.variables.clear();
                    let token = self
                        .capture
                        .keys
                        .as_ref()
                        .and_then(|keys| keys.token.clone())
                        .or(self.context.token.map(String::from));
                    self.headers.extend(token.map(|token| Header::new(lossy(name), token)).transpose()?);
                }
                (Some(_), _) => self.headers.push(Header::parse(&line)?),
                (None, Some(name)) => self.headers.push(Header::new(lossy(name), "")?),
                // curl sends nothing for such a line.
                (None, None) => {}
            }
        }
        Ok(())
    }

    fn file(&mut self, path: &[u8]) -> Result<Body, ReadError> {
        match (path, &self.piped) {
            (b"-", Some(piped)) => Ok(Body::new(piped.clone())),
            (b"-" | b".", _) => Ok(Body::incomplete([], None)),
            _ => Ok(self.context.body_file(path, &mut self.capture)),
        }
    }

    /// A file's bytes, to be joined with other data.
    fn file_bytes(&mut self, path: &[u8]) -> Result<BString, ReadError> {
        let body = self.file(path)?;
        if body.whole().is_none() {
            self.body = Some(Body::incomplete([], None));
        }
        Ok(body.bytes().into())
    }

    fn data(&mut self, option: &str, text: &[u8]) -> Result<(), ReadError> {
        let piece = match (option, text.strip_prefix(b"@")) {
            ("data-urlencode", _) => self.url_encoded(text)?,
            ("data-binary" | "json", Some(path)) if self.data.is_none() => {
                let body = self.file(path)?;
                self.body.insert(body).bytes().into()
            }
            ("data-binary" | "json", Some(path)) => self.file_bytes(path)?,
            ("data" | "data-ascii", Some(path)) => self
                .file_bytes(path)?
                .iter()
                .copied()
                .filter(|byte| !b"\r\n\0".contains(byte))
                .collect::<Vec<_>>()
                .into(),
            _ => text.into(),
        };
        if let Some(data) = &mut self.data {
            self.body.take_if(|body| body.whole().is_some());
            if option != "json" && !data.is_empty() {
                data.push(b'&');
            }
        }
        self.data.get_or_insert_default().extend_from_slice(&piece);
        Ok(())
    }

    /// `content`, `=content`, `name=content`, `@file` or `name@file`
    fn url_encoded(&mut self, text: &[u8]) -> Result<BString, ReadError> {
        let (name, content) = match (text.split_once_str("="), text.split_once_str("@")) {
            (Some((name, content)), _) => (name, content.into()),
            (None, Some((name, path))) => (name, self.file_bytes(path)?),
            (None, None) => (&b""[..], BString::from(text)),
        };
        Ok(join!(
            name,
            if name.is_empty() { "" } else { "=" },
            percent::encode(&content, percent::STRICT).replace("%20", "+")
        ))
    }

    fn finish(mut self, mut url: Word) -> Result<Capture, ReadError> {
        self.capture.variables.append(&mut url.variables);
        let mut url = url.text;
        if !url.contains_str("://") {
            url = join!(self.default_scheme.take().unwrap_or("http".into()), "://", url);
        }
        if !self.has("globoff") && url.contains(&b'\\') {
            url = pattern!(r"\\([\[\]{}])").replace_all(&url, b"$1")[..].into();
        }
        let data = self.data.take();
        let (query_data, data) = if self.has("get") { (data, None) } else { (None, data) };
        if self.has("json") {
            self.add_default("Content-Type", b"application/json")?;
            self.add_default("Accept", b"application/json")?;
        } else if data.is_some() {
            self.add_default("Content-Type", b"application/x-www-form-urlencoded")?;
        }
        let implied_method = if self.has("head") {
            "HEAD"
        } else if self.has("upload-file") {
            "PUT"
        } else if data.is_some() || self.has("form") || self.has("form-string") {
            "POST"
        } else {
            "GET"
        };
        let has_parts = !self.parts.is_empty();
        let form = post::curl_form(std::mem::take(&mut self.parts), &self.context, &mut self.capture);
        if has_parts && form.is_none() {
            self.body = Some(Body::incomplete([], None));
            self.capture.notes.push(Note::Body(BodyNote::Multipart));
        }
        let body = self.body.take().filter(|_| query_data.is_none()).or(data.map(Body::new));
        self.add_range(body.as_ref())?;
        let body = body.unwrap_or_default();
        let is_set = |name: &str| {
            self.headers.iter().any(|header| header.is(name))
                || self.removed.iter().any(|removed| removed.eq_ignore_ascii_case(name))
        };
        let headers =
            self.headers.iter().chain(self.defaults.iter().filter(|header| !is_set(header.name()))).cloned().collect();
        self.capture.implied.extend((!is_set("Accept")).then(|| Header::new("Accept", "*/*")).transpose()?);

        let mut request = Request::from_parts(self.method.as_deref().unwrap_or(implied_method), &url, headers, body)?;
        if let Some(form) = form {
            // curl adds its boundary to the type that it is given, even to one that is no form's.
            let other_type = request.header("content-type").filter(|kind| !starts_with_ignoring_case(kind, MEDIA_TYPE));
            let other_type = other_type.map(|kind| Header::new("Content-Type", kind)).transpose()?;
            request.set_multipart(form)?;
            other_type.into_iter().for_each(|header| request.set_header(header));
        }
        if !self.has("globoff") && request.target.find_byteset("[{").is_some() && self.capture.variables.is_empty() {
            self.capture.notes.push(Note::GlobTakenAsText);
        }
        let mut path =
            if self.has("path-as-is") { request.path().into() } else { without_dot_segments(request.path()) };
        if let Some(name) = self.upload_name.as_ref().filter(|name| path.ends_with(b"/") && **name != "-") {
            path.extend_from_slice(&percent::encode(name, percent::STRICT));
        }
        let own_query = Some(BString::from(request.query())).filter(|query| !query.is_empty());
        let query = bstr::join("&", own_query.into_iter().chain(query_data).chain(std::mem::take(&mut self.query)));
        request.target =
            self.target.take().unwrap_or_else(|| join!(path, if query.is_empty() { "" } else { "?" }, query));
        self.take_user(&request);
        if let Some(argument) = &self.provider {
            self.capture.asks_for_signing = true;
            provider::apply(argument, &request, &mut self.capture)?;
        }
        self.capture.request = Some(request.checked()?);
        Ok(self.capture)
    }

    /// With `--aws-sigv4`, `-u` holds the keys. A variable or a placeholder there leaves the configured ones in force.
    fn take_user(&mut self, request: &Request) {
        let Some(user) = self.user.take().filter(|_| self.has("aws-sigv4")) else { return };
        let Some((id, secret)) = user.text.split_once_str(":") else { return };
        if user.variables.is_empty() && !secret.is_empty() && !secret.starts_with(b"<") {
            let token = crate::sign::carried_token(request);
            self.capture.keys = Some(Keys {
                access_key: lossy(id),
                secret: Some(Secret::new(secret)),
                token,
                origin: KeyOrigin::Pasted,
                ..Keys::default()
            });
        }
    }
}

/// As RFC 3986 has it: unlike a signature's normalising, repeated slashes stay.
fn without_dot_segments(path: &[u8]) -> BString {
    let mut segments: Vec<&[u8]> = Vec::new();
    for segment in path.split_str("/").skip(1) {
        match segment {
            b"." => {}
            b".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    segments.extend((path.ends_with(b"/.") || path.ends_with(b"/..")).then_some(&b""[..]));
    join!("/", bstr::join("/", segments))
}
