//! The Stages view: every stage, with the bytes of the input under the cursor picked out.

use std::ops::Range;

use ratatui::style::Stylize;
use ratatui::text::Span;

use super::sheet::{Marks, Sheet, label};
use super::{remedy, theme};
use crate::export::stages::{DerivedKeys, MASKED_KEY, has_titles, labelled_lines};
use crate::recipe::{Input, Text};
use crate::sign::Purpose;
use crate::sign::Stage;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::field::Pane;
use crate::tui::highlight;

const LABEL_WIDTH: usize = 10;

pub fn sheet(app: &App, width: usize) -> Sheet {
    let Some(results) = app.results() else { return super::without_request(app, "Stages", width) };
    let trace = results.shown();
    let mut sheet = Sheet::titled(
        app,
        if trace.purpose == Purpose::Verify { "Stages, as a server checks this request" } else { "Stages" },
        width,
    );
    rule_changes(app, &mut sheet);
    if !app.derived.changed.is_empty() {
        sheet.aside =
            Span::styled(format!("● {} of {} changed", app.derived.changed.len(), results.stages.len()), theme::NOTICE)
                .into();
    }
    let inputs = highlight::inputs(app);
    let mut reason = trace.error().or(results.signing.error()).map(remedy);
    for (index, (stage, text)) in results.stages.iter().enumerate() {
        let is_new_signature = trace.purpose == Purpose::Verify && index + 1 == results.stages.len();
        let detail = trace
            .formula(*stage)
            .map(|formula| format!(" = {}", printable::line(formula)))
            .or(is_new_signature.then(|| ", signed by the rules".into()));
        let is_linked = matches!(stage, Stage::DerivedKey(part) if inputs.contains(&part.input()));
        let changed = app.derived.changed.contains(stage).then(|| Span::styled("  ● changed", theme::NOTICE));
        let start = sheet.lines.len();
        let is_selected = app.screen.focus == Pane::View && app.selected_stage() == Some(*stage);
        let heading = [
            match is_selected {
                true => Span::styled(format!("▶ {} ", stage.title()), theme::CHOSEN.bold()),
                false => Span::styled(stage.title(), theme::TITLE),
            },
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
            Some(text) => lines(&mut sheet, *stage, text, &inputs),
            None => match reason.take() {
                Some(reason) => sheet.prose("  ", &reason, theme::NOTICE.not_bold()),
                None => sheet.push(label("  waits for the stage above", 0)),
            },
        }
        sheet.make_clickable(start, &Command::SelectStage(index));
        if is_selected {
            sheet.anchor = Some(start..sheet.lines.len());
        }
    }
    if !app.derived.rule_changes.is_empty() && app.screen.focus != Pane::View {
        sheet.anchor = Some(0..1);
    }
    sheet
}

fn lines(sheet: &mut Sheet, stage: Stage, text: &Text, inputs: &[Input]) {
    let linked: Vec<_> = text
        .spans
        .iter()
        .filter(|(range, input)| inputs.contains(input) && !range.is_empty())
        .map(|(range, _)| range)
        .collect();
    let lines = labelled_lines(text);
    let has_titles = has_titles(&lines);
    for (index, (name, line)) in lines.into_iter().enumerate() {
        let within = linked.iter().filter(|span| span.start < line.end && line.start < span.end);
        let in_line =
            |span: &&Range<usize>| (span.start.saturating_sub(line.start)..span.end - line.start, theme::LINKED);
        let marks = Marks { styled: &within.map(in_line).collect::<Vec<_>>(), ..Marks::default() };
        let hue = match text.lines.get(index) {
            Some((_, label)) => theme::hue(*label),
            None if stage == Stage::PayloadHash => theme::PAYLOAD,
            None => theme::PLAIN,
        };
        let title = if has_titles { label(name, LABEL_WIDTH) } else { "".into() };
        let marked = sheet.bytes(vec!["  ".into(), title], &text.bytes[line], hue, &marks);
        sheet.anchor = sheet.anchor.take().or(marked.map(|line| line.saturating_sub(1)..line + 2));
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
