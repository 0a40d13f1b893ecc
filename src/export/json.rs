//! JSON for programs. It is exact, so it can hold a session token and a valid signature.

use serde_json::{Value, json};

use super::Signed;
use crate::diagnose::{Report, Texts};
use crate::redact::Redactor;
use crate::text::bytes::{json_escape, lossy};
use crate::text::printable;

pub fn signed(signed: &Signed) -> String {
    let trace = signed.trace;
    let fields = json!({
        "scheme": trace.scheme().to_string(),
        "canonical_request": trace.canonical_request().map(lossy),
        "string_to_sign": trace.string_to_sign().map(lossy),
        "signature": trace.signature(),
        "url": lossy(signed.request.exact_url()),
        "headers": trace.headers().map(|(name, value)| [name.into(), lossy(value)]).collect::<Vec<_>>(),
        "form": trace.changes.form.as_ref().map(lossy),
    });
    harmless(&format!("{fields:#}"))
}

pub fn report(report: &Report, secrets: &Redactor) -> String {
    harmless(&format!("{:#}", report_fields(report, secrets)))
}

/// A report as one line among many. Its notes are a field, since standard error wouldn't show whose they are.
pub fn report_line(report: &Report, notes: &[String], secrets: &Redactor) -> String {
    let mut fields = report_fields(report, secrets);
    fields["notes"] = notes.into();
    harmless(&fields.to_string())
}

fn report_fields(report: &Report, secrets: &Redactor) -> Value {
    let masked = |text: &[u8]| lossy(secrets.value(text));
    let side = |texts: &Texts| {
        json!({
            "source": texts.source,
            "canonical_request": texts.canonical_request.as_ref().map(|text| masked(text)),
            "string_to_sign": texts.string_to_sign.as_ref().map(|text| masked(text)),
            "signature": texts.signature.as_ref().map(|text| masked(text.as_bytes())),
        })
    };
    json!({
        "verdict": report.verdict,
        "scheme": report.scheme.map(|scheme| scheme.to_string()),
        "tried": report.tried,
        "exchanges": report.position.count,
        "entry": report.position.entry,
        "server": side(&report.server),
        "client": side(&report.client),
        "findings": report.findings,
    })
}

/// JSON lets the C1 controls and direction marks stand unescaped, and terminals obey them.
fn harmless(json: &str) -> String {
    let mut text = String::with_capacity(json.len());
    for character in json.chars() {
        if character == '\n' || printable::shows(character) {
            text.push(character);
        } else {
            text += &json_escape(character);
        }
    }
    text
}
