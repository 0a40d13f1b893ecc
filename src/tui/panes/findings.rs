//! The findings of the answer. The chosen one is open, with its fix, and each of the others takes a line.

use ratatui::style::Style;
use ratatui::text::Span;

use super::fold::{self, Need, Row};
use super::sheet::{Sheet, label};
use super::theme;
use crate::diagnose::{Certainty, Contrast, Finding, Role};
use crate::export::report::mark;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::field::View;

pub const INDENT: usize = 3;
/// With the gap before it.
const CERTAINTY_WIDTH: usize = 8;

/// Which findings show their fix, besides the chosen one.
#[derive(Clone, Copy, PartialEq)]
enum Open {
    NoOther,
    AllButHints,
    /// With all that there is to say.
    All,
}

/// With `leads`, the first finding is the answer's headline.
pub fn rows(app: &App, sheet: &mut Sheet, leads: bool, height: usize) -> Vec<Row> {
    if app.screen.is_enlarged && app.screen.is_in(View::Compare) {
        return rows_with(Open::All, app, sheet, leads);
    }
    let rows = rows_with(Open::AllButHints, app, sheet, leads);
    if fold::height_of(&rows) <= height { rows } else { rows_with(Open::NoOther, app, sheet, leads) }
}

fn rows_with(open: Open, app: &App, sheet: &mut Sheet, leads: bool) -> Vec<Row> {
    let (findings, chosen) = (app.findings(), app.stop().map_or(0, |stop| stop.finding));
    let (mut rows, mut lesser) = (Vec::new(), Vec::new());
    let (stops, mut last_lead) = (app.stops(), "");
    let has_several = findings.iter().filter(|finding| finding.certainty != Certainty::Hint).count() > 1;
    for (index, finding) in findings.iter().enumerate() {
        let (is_main, click) = (leads && index == 0, Some(Command::ChooseFinding(index)));
        let is_chosen = index == chosen && (leads || index > 0 || app.is_diagnosing());
        let is_lesser = finding.certainty == Certainty::Hint && !is_main;
        let rows = if is_lesser { &mut lesser } else { &mut rows };
        let spare = Need::Spare { distance: 2 + index };
        if is_chosen || open == Open::All || open == Open::AllButHints && finding.certainty != Certainty::Hint {
            let is_compared = stops.iter().any(|stop| stop.finding == index && stop.difference.is_some());
            let (fix, details) = if open == Open::All {
                (&finding.fix, finding.message.strip_prefix(&finding.headline).unwrap_or_default().trim_start())
            } else {
                (&finding.short_fix, finding.explanation.as_str())
            };
            rows.push(Row::written(sheet, if is_chosen { Need::Chosen } else { spare }, click, |sheet| {
                claim(app, sheet, finding, is_main, is_chosen && has_several);
                paragraph(sheet, fix, theme::PLAIN);
            }));
            rows.push(Row::written(
                sheet,
                if is_chosen { Need::Spare { distance: 1 } } else { spare },
                None,
                |sheet| {
                    paragraph(sheet, details, theme::QUIET);
                    if !is_compared || app.screen.view != View::Compare {
                        contrast(sheet, finding);
                    }
                },
            ));
            last_lead = "";
        } else if is_lesser {
            let (lead, text) = in_brief(finding, app.is_diagnosing());
            let shown = if std::mem::replace(&mut last_lead, lead) == lead { "" } else { lead };
            let lead = label(&format!("{:INDENT$}{shown}", ""), INDENT + lead.len());
            rows.push(Row::written(sheet, spare, click, |sheet| sheet.prose(lead, text, theme::QUIET)));
        } else {
            rows.push(Row::written(sheet, spare, click, |sheet| claim(app, sheet, finding, is_main, false)));
        }
    }
    for step in app.next_steps().filter(|_| leads) {
        let text = match step.role {
            _ if open == Open::All => format!("{} {}", step.message, step.fix),
            Role::Obstacle => format!("{} {}", step.headline, step.short_fix),
            _ => step.short_fix.clone(),
        };
        let lead = Span::styled(format!("{:INDENT$}Next: ", ""), theme::TITLE);
        let write = |sheet: &mut Sheet| sheet.prose(lead, &text, theme::PLAIN);
        rows.push(Row::written(sheet, Need::Spare { distance: 0 }, None, write));
    }
    rows.into_iter().chain(lesser).collect()
}

fn in_brief(finding: &Finding, is_suspect: bool) -> (&'static str, &str) {
    match finding.role {
        Role::Fault | Role::Conclusion if is_suspect => ("Also possible: ", &finding.gist),
        _ => ("Note: ", &finding.headline),
    }
}

fn claim(app: &App, sheet: &mut Sheet, finding: &Finding, is_main: bool, is_pointed_at: bool) {
    let (mark, style) = match app.report().filter(|_| is_main && app.is_diagnosing()) {
        // It is the right answer, and no fault of the user's.
        _ if app.document.is_puzzle() => ("✓", theme::RIGHT),
        Some(report) => (report.verdict().mark(), theme::verdict(report.verdict())),
        None => (mark(finding.certainty), theme::finding(finding.certainty)),
    };
    headline(sheet, Span::styled(format!("{}{mark} ", if is_pointed_at { "▶" } else { " " }), style), finding);
}

/// With its certainty at the right end.
pub fn headline(sheet: &mut Sheet, lead: Span<'static>, finding: &Finding) {
    let (first, width) = (sheet.lines.len(), sheet.width);
    sheet.prose_within(width - CERTAINTY_WIDTH, lead, &finding.headline, theme::TITLE);
    let gap = width.saturating_sub(sheet.lines[first].width());
    sheet.lines[first].push_span(label(&format!("{:>gap$}", finding.certainty.word()), 0));
}

fn paragraph(sheet: &mut Sheet, text: &str, style: Style) {
    if !text.is_empty() {
        sheet.prose(label("", INDENT), text, style);
    }
}

/// The bytes that the finding is about.
fn contrast(sheet: &mut Sheet, finding: &Finding) {
    let Some(Contrast { signed, expected }) = &finding.bytes else { return };
    let masked = Contrast { signed: sheet.secrets.value(signed), expected: sheet.secrets.value(expected) };
    for (side, excerpt) in masked.excerpts(finding.sides, sheet.width - 2 * INDENT, |line| line.into()) {
        sheet.push(vec![label(&format!("{:INDENT$}{side}", ""), 0), excerpt.into()]);
    }
}
