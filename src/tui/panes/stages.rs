//! The Stages view: every stage, with the bytes of the input under the cursor picked out.

use ratatui::text::Span;

use super::sheet::{Marks, Sheet, label};
use super::{bars, theme};
use crate::export::stages::{DerivedKeys, MASKED_KEY, labelled_lines};
use crate::recipe::{Input, Text};
use crate::sign::Purpose;
use crate::sign::Stage;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::highlight;

const LABEL_WIDTH: usize = 10;

pub fn sheet(app: &App, width: usize) -> Sheet {
    let Some(results) = app.results() else { return super::unreadable(app, "Stages", width) };
    let trace = results.shown();
    let mut sheet = Sheet::titled(
        app,
        if trace.purpose == Purpose::Verify { "Stages, as a server checks this request" } else { "Stages" },
        width,
    );
    rule_changes(app, &mut sheet);
    if !app.derived.changed.is_empty() {
        sheet.aside = Some(Span::styled(
            format!("● {} of {} changed", app.derived.changed.len(), results.stages.len()),
            theme::NOTICE,
        ));
    }
    let inputs = highlight::inputs(app);
    let mut reason = trace.error().or(results.signing.error()).map(bars::remedy);
    for (index, (stage, text)) in results.stages.iter().enumerate() {
        let is_new_signature = trace.purpose == Purpose::Verify && index + 1 == results.stages.len();
        let detail = trace
            .formula(*stage)
            .map(|formula| format!(" = {}", printable::line(formula)))
            .or(is_new_signature.then(|| ", signed by the rules".into()));
        let is_linked = matches!(stage, Stage::DerivedKey(part) if inputs.contains(&part.input()));
        let changed = app.derived.changed.contains(stage).then(|| Span::styled("  ● changed", theme::NOTICE));
        let heading = [
            Span::styled(stage.title(), theme::TITLE),
            Span::styled(detail.unwrap_or_default(), if is_linked { theme::LINKED } else { theme::QUIET }),
        ];
        sheet.push(heading.into_iter().chain(changed).collect::<Vec<_>>());
        match text {
            Some(_) if stage.is_key() && app.derived_keys() == DerivedKeys::Masked => {
                sheet.push(vec![
                    format!("  {MASKED_KEY}").into(),
                    Span::styled(format!("  {} shows it", Command::ToggleDerivedKeys.keys()), theme::QUIET),
                ]);
            }
            Some(text) => lines(&mut sheet, text, &inputs),
            None => match reason.take() {
                Some(reason) => sheet.prose("  ", &reason, theme::WRONG),
                None => sheet.push(label("  waits for the stage above", 0)),
            },
        }
    }
    if !app.derived.rule_changes.is_empty() {
        sheet.anchor = Some(0..1);
    }
    sheet
}

fn lines(sheet: &mut Sheet, text: &Text, inputs: &[Input]) {
    let linked: Vec<_> = text
        .spans
        .iter()
        .filter(|(range, input)| inputs.contains(input) && !range.is_empty())
        .map(|(range, _)| range)
        .collect();
    let lines = labelled_lines(text);
    let label_width = if lines.len() > 1 { LABEL_WIDTH } else { 0 };
    for (name, line) in lines {
        let within = linked.iter().filter(|span| span.start < line.end && line.start < span.end);
        let ranges: Vec<_> = within.map(|span| span.start.saturating_sub(line.start)..span.end - line.start).collect();
        let marks = Marks { ranges: &ranges, style: theme::LINKED, carets: None };
        let marked = sheet.bytes(vec!["  ".into(), label(name, label_width)], &text.bytes[line], theme::PLAIN, &marks);
        sheet.anchor = sheet.anchor.take().or(marked.first().map(|&line| line.saturating_sub(1)..line + 2));
    }
}

/// After a switch of scheme, says which rules changed with it.
pub fn rule_changes(app: &App, sheet: &mut Sheet) {
    let Some(settings) = app.settings().filter(|_| !app.derived.rule_changes.is_empty()) else { return };
    sheet.push(Span::styled(format!("What changed with {}", settings.rules().title), theme::NOTICE));
    for (rule, old, new) in &app.derived.rule_changes {
        sheet.prose(label(&format!("  {rule}"), LABEL_WIDTH + 2), &format!("{old} → {new}"), theme::PLAIN);
    }
}
