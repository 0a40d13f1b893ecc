//! The Cause pane: the findings, with the chosen one in full.

use ratatui::style::Style;
use ratatui::text::Span;

use super::sheet::{Sheet, label};
use super::theme;
use crate::diagnose::{Certainty, Contrast, Finding, Verdict};
use crate::export::report::mark;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::field::{Pane, View};
use crate::tui::inputs::Source;
use crate::tui::worker::Progress;

pub fn style(certainty: Certainty) -> Style {
    match certainty {
        Certainty::Proven => theme::WRONG,
        Certainty::Likely => theme::NOTICE,
        Certainty::Hint => theme::TITLE,
    }
}

pub fn sheet(app: &App, width: usize) -> Sheet {
    let mut sheet = Sheet::titled(app, "Cause", width);
    if app.is_answer_hidden() {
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
    if let Some(Progress::CandidatesTried(tried)) = app.worker.progress() {
        sheet.push(label(&format!("Searching: {tried} candidates tried…"), 0));
    } else if app.report().is_some_and(|report| report.verdict() == Verdict::Match) {
        sheet.prose(
            Span::styled("✓ ", theme::RIGHT),
            "The signature is right for this request and these keys.",
            theme::PLAIN,
        );
    } else if findings.is_empty() {
        sheet.prose("", "Paste a signed request or the server's error, and its cause appears here.", theme::QUIET);
    }
    let chosen = app.screen.cursors.finding.min(findings.len().saturating_sub(1));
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
    let is_compared = app.screen.view == View::Compare && !(app.screen.is_enlarged && app.screen.focus == Pane::Cause);
    if let Some(Contrast { signed, expected }) = finding.bytes.as_ref().filter(|_| !is_compared) {
        let masked = Contrast { signed: sheet.secrets.value(signed), expected: sheet.secrets.value(expected) };
        for (side, excerpt) in masked.excerpts(sheet.width.saturating_sub(16).max(8)) {
            sheet.push(vec![label(&format!("    {side}  "), 0), excerpt.into()]);
        }
    }
    sheet.prose("  ", &finding.fix, theme::PLAIN);
}
