//! An upload form's fields: as an SDK's `{url, fields}`, as an HTML form, or from curl's `-F`.

use std::path::PathBuf;

use super::literal::Object;
use super::{Capture, Context, Found, Note, ReadError, Shape, printed};
use crate::request::multipart::{FILE, Multipart, Part};
use crate::request::url::split_scheme;
use crate::sign::post;
use crate::text::bytes::{BString, ByteSlice, captured, join, lossy, pattern};
use crate::text::{legibility, limits, unescape};

pub fn read<'a>(text: &'a [u8], _: &Context) -> Found<'a> {
    // Every text has a longest line, so it counts as wrapped only if three or more lines were joined.
    let joined = unescape::unwrapped(text);
    let text = if joined.len() + 2 < text.len() { &joined } else { text };
    text.find("olicy")?;
    let fields = |text: &[u8]| in_object(text).or_else(|| in_html(text)).filter(|(_, parts, _)| is_upload(parts));
    let in_string = || text.contains_str("olicy\\").then(|| fields(&unescape::unescaped(text)))?;
    let (url, parts, rest) = fields(text).or_else(in_string)?;
    let url = url.filter(|url| split_scheme(url).is_some()).unwrap_or(join!("https://", legibility::HIDDEN_MARK));
    Some(match post::request(&url, parts) {
        Ok(request) => Ok((Capture { request: Some(request), ..Capture::of(Shape::Fields) }, Vec::from(rest).into())),
        Err(error) => Err(error.into()),
    })
}

fn is_upload(parts: &[Part]) -> bool {
    post::scheme_of(&Multipart::new(parts.to_vec())).is_some()
}

/// The URL, the fields, and the rest of the text.
type Fields = Option<(Option<BString>, Vec<Part>, BString)>;

fn in_object(text: &[u8]) -> Fields {
    let policy = pattern!(r#"[{,]\s*['"]?[Pp]olicy['"]? *(?::|=>)"#).find_iter(text).last()?;
    let start = printed::object_start(&text[..=policy.start()])?;
    let fields = Object::read(&text[start..]);
    let outer = Object::read(&text[printed::object_start(&text[..start]).unwrap_or(start)..]);
    let is_url = |(name, value): &(&String, &BString)| split_scheme(value).is_some() && !name.starts_with("success_");
    let url = outer.text(&["url"]).or(outer.pairs().find(is_url).map(|(_, url)| url)).cloned();
    let parts = fields.pairs().filter(|(_, value)| Some(*value) != url.as_ref()).take(limits::HEADERS);
    let parts = parts.map(|(name, value)| Part::field(name, value.clone())).collect();
    Some((url, parts, join!(text[..start], text[start + fields.length..])))
}

fn in_html(text: &[u8]) -> Fields {
    let form =
        pattern!(r"(?is)<form\b.*?(?:</form>|$)").find_iter(text).find(|form| form.as_bytes().contains_str("olicy"))?;
    let attribute = |tag: &[u8], wanted: &str| {
        let mut attributes = pattern!(r#"([\w-]+) *= *(?:"([^"]*)"|'([^']*)')"#).captures_iter(tag);
        let found = attributes.find(|found| found[1].eq_ignore_ascii_case(wanted.as_bytes()))?;
        let value = found.get(2).or(found.get(3))?.as_bytes();
        Some(BString::from(&*unescape::without_entities(value)))
    };
    let mut parts = Vec::new();
    let tags = pattern!(r"(?is)<!--.*?-->|<input\b[^>]*>").find_iter(form.as_bytes()).map(|tag| tag.as_bytes());
    let is_sent = |tag: &&[u8]| {
        let names = pattern!(r#""[^"]*"|'[^']*'"#).replace_all(tag, b"").to_ascii_lowercase();
        let kind = attribute(tag, "type").unwrap_or_default().to_ascii_lowercase();
        let is_unticked = matches!(&kind[..], b"checkbox" | b"radio") && !names.contains_str("checked");
        !tag.starts_with(b"<!") && !names.contains_str(" disabled") && !is_unticked
    };
    for input in tags.filter(is_sent).take(limits::HEADERS) {
        let Some(name) = attribute(input, "name").map(lossy) else { continue };
        let value = attribute(input, "value");
        // What the visitor will type or pick is unknown, and so is an entity such as `&eacute;`.
        let filename = name.eq_ignore_ascii_case(FILE).then(|| "${filename}".into());
        let size = value.as_ref().filter(|value| !pattern!(r"&\w+;").is_match(value)).map(|value| value.len() as u64);
        parts.push(Part { filename, size, ..Part::field(&name, value.unwrap_or_default()) });
    }
    Some((attribute(form.as_bytes(), "action"), parts, join!(text[..form.start()], text[form.end()..])))
}

/// The argument of curl's `-F`, or with `is_literal` of `--form-string`. A file is named, and not yet read.
pub fn curl_part(argument: &[u8], is_literal: bool) -> Part {
    let (name, content) = argument.split_once_str("=").unwrap_or((argument, b""));
    if is_literal {
        return Part::field(&lossy(name), content);
    }
    let (kind, content) = content.split_at(usize::from(matches!(content, [b'@' | b'<', ..])));
    let (word, options) = match pattern!(r#"^\s*"((?:[^"\\]|\\.)*)""#).captures(content) {
        Some(quoted) => {
            (pattern!(r#"\\(["\\])"#).replace_all(&quoted[1], b"$1").into_owned(), &content[quoted[0].len()..])
        }
        None => {
            let (word, options) = content.split_at(content.find_byte(b';').unwrap_or(content.len()));
            (word.trim_ascii().into(), options)
        }
    };
    let content_type = captured(pattern!(r"; *type=([^;]*)"), options);
    let filename = captured(pattern!(r#"; *filename="?([^;"]*)"#), options);
    if kind.is_empty() {
        return Part { content_type, filename, ..Part::field(&lossy(name), word) };
    }
    let own_name = word.rsplit_str("/").next().filter(|_| kind == b"@").map(lossy);
    let path = Some(PathBuf::from(lossy(&word)));
    Part { name: lossy(name), filename: filename.or(own_name), content_type, path, ..Part::default() }
}

/// The form of curl's parts, if it is an upload's. A file that can't be read only leaves its size unknown.
pub fn curl_form(mut parts: Vec<Part>, context: &Context, capture: &mut Capture) -> Option<Multipart> {
    if !is_upload(&parts) {
        return None;
    }
    for part in &mut parts {
        let Some(path) = &part.path else { continue };
        match context.file(path.as_os_str().as_encoded_bytes(), capture) {
            Ok(content) => *part = std::mem::take(part).with_content(&content),
            Err(ReadError::File { path, .. }) => {
                capture.notes.pop();
                capture.notes.push(Note::FileMissing(path));
            }
            Err(_) => {}
        }
    }
    Some(Multipart::new(parts))
}
