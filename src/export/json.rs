//! JSON for programs. It is exact, so it can hold a session token and a valid signature.

use serde_json::{Value, json};

use super::Signed;
use crate::bytes::lossy;
use crate::diagnose::{Report, Texts};

pub fn signed(signed: &Signed) -> String {
    let trace = signed.trace;
    written(&json!({
        "scheme": trace.scheme().to_string(),
        "canonical_request": trace.canonical_request().map(lossy),
        "string_to_sign": trace.string_to_sign().map(lossy),
        "signature": trace.signature(),
        "url": lossy(signed.request.url()),
        "headers": trace.headers().map(|(name, value)| [name.into(), lossy(value)]).collect::<Vec<_>>(),
        "form": trace.changes.form.as_ref().map(lossy),
    }))
}

pub fn report(report: &Report) -> String {
    let side = |texts: &Texts| {
        json!({
            "source": texts.source,
            "canonical_request": texts.canonical_request.as_ref().map(lossy),
            "string_to_sign": texts.string_to_sign.as_ref().map(lossy),
            "signature": texts.signature,
        })
    };
    written(&json!({
        "verdict": report.verdict,
        "scheme": report.scheme.map(|scheme| scheme.to_string()),
        "tried": report.tried,
        "server": side(&report.server),
        "client": side(&report.client),
        "findings": report.findings,
    }))
}

/// JSON lets DEL and the C1 controls stand unescaped, and terminals obey them.
fn written(value: &Value) -> String {
    let escape = |character: char| match character {
        '\u{7f}'..='\u{9f}' => format!("\\u{:04x}", u32::from(character)),
        _ => character.into(),
    };
    format!("{value:#}").chars().map(escape).collect()
}
