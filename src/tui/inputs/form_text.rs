//! An upload form as the Body pane shows it: a line for each field, and then the policy, decoded.
//!
//! A line that isn't edited keeps its part's exact bytes, and so does the policy.

use crate::request::multipart::{FILE, Multipart, Part};
use crate::sign::policy::{self, Policy};
use crate::text::bytes::{captured, pattern};
use crate::text::{hash, printable};

const BELOW: &str = "(below, decoded)";

fn decoded_policy(form: &Multipart) -> Option<String> {
    Policy::of(form).map(|policy| policy.pretty())
}

fn line(part: &Part) -> String {
    let value = match (part.filename.as_deref().unwrap_or_default(), part.size) {
        (filename, Some(size)) if part.is(FILE) => format!("{filename} ({size} bytes)"),
        (filename, None) if part.is(FILE) => filename.into(),
        _ if part.is(policy::FIELD) && Policy::decode(&part.value).is_ok() => BELOW.into(),
        _ => printable::line(&part.value),
    };
    printable::line(format!("{}: {value}", part.name))
}

pub fn show(form: &Multipart) -> String {
    let fields: String = form.parts.iter().map(|part| line(part) + "\n").collect();
    fields + &decoded_policy(form).map(|policy| format!("\n{policy}\n")).unwrap_or_default()
}

/// The form that `old` becomes when its text is edited to this.
pub fn parse(text: &str, old: &Multipart) -> Result<Multipart, String> {
    let policy_start = pattern!(r"(?m)^\s*\{").find(text.as_bytes()).map_or(text.len(), |found| found.start());
    let (fields, policy) = text.split_at(policy_start);
    let mut parts = Vec::new();
    for (index, text) in fields.lines().enumerate().filter(|(_, text)| !text.trim().is_empty()) {
        let (name, value) =
            text.split_once(':').ok_or(format!("line {}: write a field as `name: value`", index + 1))?;
        let (name, value) = (name.trim(), value.strip_prefix(' ').unwrap_or(value));
        parts.push(match old.parts.iter().find(|part| line(part) == text) {
            _ if value == BELOW => Part::field(name, encoded_policy(policy.trim(), old)?),
            Some(part) => part.clone(),
            None if name.eq_ignore_ascii_case(FILE) => file(value, old),
            None => Part::field(name, value),
        });
    }
    Ok(Multipart { parts, ..old.clone() })
}

fn encoded_policy(text: &str, old: &Multipart) -> Result<Vec<u8>, String> {
    match old.value(policy::FIELD) {
        Some(encoded) if decoded_policy(old).as_deref() == Some(text) => Ok(encoded.into()),
        _ => match Policy::parse(text.as_bytes()) {
            Ok(_) => Ok(hash::to_base64(text).into()),
            Err(policy::PolicyError::NotJson(line, _)) => Err(format!("line {line} of the policy is not JSON")),
            Err(error) => Err(format!("the policy {error}")),
        },
    }
}

/// `cat.png (40 bytes)`. Another size stands for a file that is not at hand, so that a limit can be tried.
fn file(text: &str, old: &Multipart) -> Part {
    let size = captured(pattern!(r"\((\d+) bytes\)\s*$"), text.as_bytes()).and_then(|size| size.parse().ok());
    let filename = text.rsplit_once('(').filter(|_| size.is_some()).map_or(text, |(name, _)| name).trim();
    let same = old.file().filter(|file| file.size == size).cloned();
    Part { filename: Some(filename.into()), ..same.unwrap_or(Part { size, ..Part::field(FILE, "") }) }
}
