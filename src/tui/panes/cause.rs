//! The Cause pane: the findings, with the chosen one in full.

use ratatui::style::Style;
use ratatui::text::Span;

use super::sheet::{Sheet, label};
use super::theme;
use crate::diagnose::{Certainty, Finding, Verdict};
use crate::export::report::mark;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::document::Source;
use crate::tui::field::{Pane, View};
use crate::tui::worker::Diagnosis;

pub fn style(certainty: Certainty) -> Style {
    match certainty {
        Certainty::Proven => theme::WRONG,
        Certainty::Likely => theme::NOTICE,
        Certainty::Hint => theme::TITLE,
    }
}

pub fn sheet(app: &App, width: usize) -> Sheet {
    let mut sheet = Sheet::titled("Cause", width);
    if app.is_answer_hidden {
        let title = if let Source::Example(example) = app.document.source {
            format!("{}. ", example.title())
        } else {
            String::new()
        };
        let text = format!(
            "{title}Look at the request and its stages, and guess why it is refused. {} shows the answer.",
            Command::RevealAnswer.keys()
        );
        sheet.prose(Span::styled("Puzzle  ", theme::NOTICE), &text, theme::PLAIN);
        return sheet;
    }
    let findings = app.findings();
    if let Diagnosis::Running(search) = &app.diagnosis {
        sheet.push(label(&format!("Searching: {} candidates tried…", search.0.tried()), 0));
    } else if app.report().is_some_and(|report| report.verdict() == Verdict::Match) {
        sheet.prose(
            Span::styled("✓ ", theme::RIGHT),
            "The signature is right for this request and these keys.",
            theme::PLAIN,
        );
    } else if findings.is_empty() {
        sheet.prose("", "Paste a signed request or the server's error, and its cause appears here.", theme::QUIET);
    }
    let chosen = app.cursors.finding.min(findings.len().saturating_sub(1));
    for (index, finding) in findings.iter().enumerate() {
        let start = sheet.lines.len();
        let lead = Span::styled(format!("{} ", mark(finding.certainty)), style(finding.certainty));
        let message = if findings.len() > 1 {
            format!("{} ({})", finding.message, finding.certainty.word())
        } else {
            finding.message.clone()
        };
        sheet.prose(lead, &message, if index == chosen { theme::TITLE } else { theme::PLAIN });
        sheet.clicks.extend((start..sheet.lines.len()).map(|line| (line, Command::ChooseFinding(index))));
        if index == chosen {
            details(app, finding, &mut sheet);
            sheet.anchor = Some(start..sheet.lines.len());
            let count =
                if findings.len() > 1 { format!("{} of {}: ", index + 1, findings.len()) } else { String::new() };
            sheet.aside = Some(Span::styled(format!("{count}{}", finding.certainty.word()), style(finding.certainty)));
        }
    }
    sheet
}

fn details(app: &App, finding: &Finding, sheet: &mut Sheet) {
    // The comparison shows the same bytes better, when it is in sight.
    let is_compared = app.view == View::Compare && !(app.is_enlarged && app.focus == Pane::Cause);
    for (side, excerpt) in finding
        .bytes
        .iter()
        .filter(|_| !is_compared)
        .flat_map(|bytes| bytes.excerpts(sheet.width.saturating_sub(16).max(8)))
        .collect::<Vec<_>>()
    {
        sheet.push(vec![label(&format!("    {side}  "), 0), excerpt.into()]);
    }
    sheet.prose("  ", &finding.fix, theme::PLAIN);
}
