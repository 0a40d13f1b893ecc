//! The findings of the answer. The chosen one is open, with its fix, and each of the others takes a line.

use ratatui::style::Style;
use ratatui::text::Span;

use super::fold::{self, Priority, Row};
use super::sheet::{Sheet, WIDEST_PROSE, label};
use super::theme;
use crate::diagnose::{Certainty, Contrast, Finding, Role};
use crate::export::report::mark;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::pane::View;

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

/// The established findings come first, then the next step, then the lesser suspects.
fn rows_with(open: Open, app: &App, sheet: &mut Sheet, leads: bool) -> Vec<Row> {
    let (findings, chosen) = (app.findings(), app.stop().map_or(0, |stop| stop.finding));
    let has_several = findings.iter().filter(|finding| finding.certainty != Certainty::Hint).count() > 1;
    let (mut established, mut lesser, mut last_lead) = (Vec::new(), Vec::new(), "");
    for (index, finding) in findings.into_iter().enumerate() {
        // A remark on a request that is only being signed stays closed until it is asked for.
        let is_chosen = index == chosen && (leads || index > 0 || app.is_diagnosing());
        let entry =
            Entry { app, finding, index, is_main: leads && index == 0, is_pointed_at: is_chosen && has_several };
        let is_hint = finding.certainty == Certainty::Hint;
        let is_lesser = is_hint && !entry.is_main;
        let (rows, spare) =
            (if is_lesser { &mut lesser } else { &mut established }, Priority::Spare { distance: 2 + index });
        let click = Some(Command::ChooseFinding(index));
        if is_chosen || open == Open::All || open == Open::AllButHints && !is_hint {
            let [first, second] =
                if is_chosen { [Priority::Chosen, Priority::Spare { distance: 1 }] } else { [spare; 2] };
            rows.push(Row::written(sheet, first, click, |sheet| entry.claim_and_fix(sheet, open)));
            rows.push(Row::written(sheet, second, None, |sheet| entry.details(sheet, open)));
            last_lead = "";
        } else if is_lesser {
            let (lead, text) = in_brief(finding, app.is_diagnosing());
            let shown = if std::mem::replace(&mut last_lead, lead) == lead { "" } else { lead };
            let lead = label(&format!("{:INDENT$}{shown}", ""), INDENT + lead.len());
            rows.push(Row::written(sheet, spare, click, |sheet| sheet.prose(lead, text, theme::QUIET)));
        } else {
            rows.push(Row::written(sheet, spare, click, |sheet| entry.claim(sheet)));
        }
    }
    for step in app.next_steps().filter(|_| leads) {
        established
            .push(Row::written(sheet, Priority::Spare { distance: 0 }, None, |sheet| next_step(sheet, step, open)));
    }
    established.into_iter().chain(lesser).collect()
}

fn next_step(sheet: &mut Sheet, step: &Finding, open: Open) {
    let text = match step.role {
        _ if open == Open::All => format!("{} {}", step.message, step.fix),
        Role::Obstacle => format!("{} {}", step.headline, step.short_fix),
        _ => step.short_fix.clone(),
    };
    sheet.prose(Span::styled(format!("{:INDENT$}Next: ", ""), theme::TITLE), &text, theme::PLAIN);
}

fn in_brief(finding: &Finding, is_suspect: bool) -> (&'static str, &str) {
    match finding.role {
        Role::Fault | Role::Conclusion if is_suspect => ("Also possible: ", &finding.gist),
        _ => ("Note: ", &finding.headline),
    }
}

struct Entry<'a> {
    app: &'a App,
    finding: &'a Finding,
    index: usize,
    /// It has the verdict's mark.
    is_main: bool,
    is_pointed_at: bool,
}

impl Entry<'_> {
    fn claim(&self, sheet: &mut Sheet) {
        let (app, certainty) = (self.app, self.finding.certainty);
        let (mark, style) = match app.report().filter(|_| self.is_main && app.is_diagnosing()) {
            // It is the right answer, and no fault of the user's.
            _ if app.document.is_puzzle() => ("✓", theme::RIGHT),
            Some(report) => (report.verdict().mark(), theme::verdict(report.verdict())),
            None => (mark(certainty), theme::finding(certainty)),
        };
        let pointer = if self.is_pointed_at { "▶" } else { " " };
        headline(sheet, Span::styled(format!("{pointer}{mark} "), style), self.finding);
    }

    fn claim_and_fix(&self, sheet: &mut Sheet, open: Open) {
        self.claim(sheet);
        paragraph(sheet, if open == Open::All { &self.finding.fix } else { &self.finding.short_fix }, theme::PLAIN);
    }

    /// The explanation, and the bytes unless the comparison shows them.
    fn details(&self, sheet: &mut Sheet, open: Open) {
        let Finding { message, headline, explanation, .. } = self.finding;
        let whole = message.strip_prefix(headline).unwrap_or_default().trim_start();
        paragraph(sheet, if open == Open::All { whole } else { explanation }, theme::QUIET);
        let has_difference =
            self.app.stops().iter().any(|stop| stop.finding == self.index && stop.difference.is_some());
        if !has_difference || self.app.screen.view != View::Compare {
            contrast(sheet, self.finding);
        }
    }
}

/// With its certainty at the right end.
pub fn headline(sheet: &mut Sheet, lead: Span<'static>, finding: &Finding) {
    let (first, width) = (sheet.lines.len(), sheet.width.min(WIDEST_PROSE));
    sheet.prose_within(width - CERTAINTY_WIDTH, lead, &finding.headline, theme::TITLE);
    let gap = width.saturating_sub(sheet.lines[first].width());
    sheet.lines[first].push_span(label(&format!("{:>gap$}", finding.certainty.word()), 0));
}

pub fn paragraph(sheet: &mut Sheet, text: &str, style: Style) {
    if !text.is_empty() {
        sheet.prose(label("", INDENT), text, style);
    }
}

/// The bytes that the finding is about.
pub fn contrast(sheet: &mut Sheet, finding: &Finding) {
    let Some(Contrast { signed, expected }) = &finding.bytes else { return };
    let masked = Contrast { signed: sheet.secrets.value(signed), expected: sheet.secrets.value(expected) };
    for (side, excerpt) in masked.excerpts(finding.sides, sheet.width - 2 * INDENT, |line| line.into()) {
        sheet.push(vec![label(&format!("{:INDENT$}{side}", ""), 0), excerpt.into()]);
    }
}
