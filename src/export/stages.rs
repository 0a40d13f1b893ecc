//! Every stage, as text for a person.

use crate::read::outline::Outline;
use crate::request::Request;
use crate::sign::stage::Stage;
use crate::sign::{Family, Form, Origin, Settings, Trace};
use crate::text::printable;

pub const MASKED_KEY: &str = "••••••••••••••••";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DerivedKeys {
    Masked,
    Shown,
}

/// The settings that apply to the scheme, each with its value and origin.
pub fn settings(settings: &Settings) -> Vec<(&'static str, String, Origin)> {
    let rules = settings.rules();
    let form = match settings.form.value {
        Form::Url(expiry) => format!("URL, for {expiry} s"),
        Form::Header if rules.family == Family::QueryV2 => "parameters".into(),
        Form::Header => "header".into(),
    };
    let mut rows = vec![
        ("scheme", settings.scheme.value.to_string(), settings.scheme.origin),
        ("signed in", form, settings.form.origin),
    ];
    let named = [
        ("region", settings.region.as_ref().filter(|_| rules.derivation.is_some())),
        ("service", settings.service.as_ref().filter(|_| rules.derivation.is_some())),
        ("bucket", settings.bucket.as_ref().filter(|_| rules.family == Family::S3V2)),
    ];
    rows.extend(named.into_iter().filter_map(|(name, setting)| Some((name, setting?.value.clone(), setting?.origin))));
    rows.push(("time", settings.time.value.stamp(), settings.time.origin));
    if rules.family == Family::Canonical {
        let (encoding, normalize) = (settings.path_encoding, settings.normalize_path);
        rows.push(("path", format!("encoded {:?}", encoding.value).to_lowercase(), encoding.origin));
        rows.push(("normalised", if normalize.value { "yes" } else { "no" }.into(), normalize.origin));
    }
    rows.extend(
        (rules.family == Family::QueryV2).then(|| ("hash", settings.hash.value.method().into(), settings.hash.origin)),
    );
    rows
}

/// A stage's lines, each with the label of its part. A run of header lines is labelled once.
pub fn labelled_lines(stage: Stage, text: &[u8]) -> Vec<(&'static str, std::ops::Range<usize>)> {
    if !matches!(stage, Stage::CanonicalRequest | Stage::StringToSign) {
        return vec![("", 0..text.len())];
    }
    let mut last = None;
    let label = |line: crate::read::outline::Line| {
        (if last.replace(line.label) == Some(line.label) { "" } else { line.label.title() }, line.range)
    };
    Outline::of(text).lines.into_iter().map(label).collect()
}

pub fn text(request: &Request, trace: &Trace, keys_origin: &str, derived_keys: DerivedKeys) -> String {
    let mut lines = vec!["Settings".to_string()];
    lines.extend(
        settings(&trace.settings)
            .iter()
            .map(|(name, value, origin)| format!("  {name:<11}{:<24} ({})", printable::line(value), origin.label())),
    );
    lines.push(format!("  {:<11}{}", "keys", printable::line(keys_origin)));
    for stage in trace.stages() {
        let Some(text) = trace.stage(stage, request) else { break };
        let formula = trace.formula(stage).map(|formula| format!(" = {}", printable::line(formula)));
        lines.push(format!("\n{}{}", stage.title(), formula.unwrap_or_default()));
        if stage.is_key() && derived_keys == DerivedKeys::Masked {
            lines.push(format!("  {MASKED_KEY}  (--show-keys shows it)"));
            continue;
        }
        let labelled = labelled_lines(stage, &text.bytes);
        let width = if labelled.len() > 1 { 11 } else { 0 };
        lines.extend(labelled.into_iter().map(|(label, range)| {
            format!("  {label:<width$}{}", printable::line(&text.bytes[range])).trim_end().to_string()
        }));
    }
    lines.join("\n")
}
