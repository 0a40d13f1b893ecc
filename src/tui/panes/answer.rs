//! The lines under the title: the cause and its fix, or else how the signing went.

use ratatui::style::Style;
use ratatui::text::Span;

use super::fold::{self, Priority, Row};
use super::sheet::{Sheet, label};
use super::{findings, learn, table, theme};
use crate::diagnose::{self, Certainty, Verdict};
use crate::examples::Example;
use crate::export::link::{self, Standing};
use crate::export::report::what_a_match_means;
use crate::keys::KeyOrigin;
use crate::sign::Warning;
use crate::tui::app::App;
use crate::tui::bindings;
use crate::tui::commands::{Command, Copyable};
use crate::tui::inputs::Source;
use crate::tui::pane::View;
use crate::tui::wording::remedy;
use crate::tui::worker::Progress;

/// One sentence, after a mark.
struct Headline(&'static str, Style, String);

fn notice(text: impl Into<String>) -> Headline {
    Headline("!", theme::NOTICE, text.into())
}

fn quiet(text: impl Into<String>) -> Headline {
    Headline("·", theme::QUIET, text.into())
}

/// In at most `height` lines.
pub fn sheet(app: &App, width: usize, height: usize) -> Sheet {
    let mut sheet = Sheet::titled(app, "", width - 1);
    let (headline, shows_findings) = match instead_of_result(app) {
        Some(headline) => (Some(headline), false),
        None if app.is_diagnosing() => (diagnosis(app), true),
        None => (signing(app), true),
    };
    let mut rows = if shows_findings && app.is_diagnosing() { link_rows(app, &mut sheet) } else { Vec::new() };
    if let Some(Headline(mark, style, text)) = &headline {
        let lead = Span::styled(format!(" {mark} "), *style);
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        rows.push(Row::written(&mut sheet, Priority::Kept, None, |sheet| {
            sheet.prose(lead, first, theme::TITLE);
            rest.lines().for_each(|line| sheet.prose(label("", findings::INDENT), line, theme::PLAIN));
        }));
    }
    if shows_findings && !app.derived.is_stale || headline.is_none() {
        let room = height.saturating_sub(fold::height_of(&rows));
        rows.extend(findings::rows(app, &mut sheet, headline.is_none(), room));
    }
    fold::write(&mut sheet, rows, height, findings::INDENT);
    sheet
}

/// What the request allows, if it is a link.
fn link_rows(app: &App, sheet: &mut Sheet) -> Vec<Row> {
    let Some(grant) = app.report().and_then(|report| report.grant.as_ref()) else { return Vec::new() };
    let mut row = |distance, lead: Span<'static>, text: String, style| {
        Row::written(sheet, Priority::Spare { distance }, None, |sheet| sheet.prose(lead, &text, style))
    };
    let indent = || label("", findings::INDENT);
    let standing = Standing::of(grant, app.document.case.now);
    let rows = [
        Some(row(0, Span::styled(" · ", theme::QUIET), link::summary(grant), theme::PLAIN)),
        standing.map(|standing| row(0, indent(), standing.words(), theme::NOTICE)),
        Some(row(2, indent(), link::particulars(grant), theme::QUIET)),
    ];
    rows.into_iter().flatten().collect()
}

/// Whether nothing has been done since the program started.
pub fn is_welcome(app: &App) -> bool {
    app.document.generation() == 0 && app.document.source == Source::Example(Example::START)
}

fn instead_of_result(app: &App) -> Option<Headline> {
    let is_waiting = app.document.source == Source::Empty && !app.is_diagnosing() || app.screen.view == View::Log;
    let listening = app.listening.as_ref().filter(|_| !app.has_log());
    if let Some(listening) = listening.filter(|listening| listening.kept.is_empty() && is_waiting) {
        let invitation = "Listening. Run your client with this endpoint, and its request appears here:";
        return Some(quiet(format!("{invitation}\nAWS_ENDPOINT_URL=http://{}", listening.address)));
    }
    if app.screen.view == View::Log {
        let (verdict, mut text) = table::summary(app);
        match listening {
            _ if app.awaits(diagnose::Need::Secret) => text += "\nPaste the secret, and sigdebug can prove the causes.",
            Some(listening) if listening.server.has_stopped() => text += " No longer listening.",
            Some(listening) => text += &format!(" Listening on http://{}", listening.address),
            None => {}
        }
        return Some(Headline(verdict.mark(), theme::verdict(verdict), text));
    }
    if let Some(problem) = app.document.first_problem().filter(|_| !app.derived.is_stale) {
        return Some(notice(problem));
    }
    if app.screen.view == View::Learn {
        return Some(quiet(learn::headline(app)));
    }
    if let Some(puzzle) = app.unsolved_puzzle() {
        return Some(Headline("?", theme::NOTICE, format!("{}.", puzzle.example.title())));
    }
    is_welcome(app).then(|| quiet("Why doesn't your signature match? Paste an error, a request or a log."))
}

/// `None` if a finding leads the answer.
fn signing(app: &App) -> Option<Headline> {
    let Some(results) = app.results() else {
        return Some(quiet("Paste an error, a request or a log, or type a URI."));
    };
    let (signing, copy) = (&results.signing, Command::Copy(Copyable::Essentials).keys());
    let has_fault = results.inspected.iter().any(|finding| finding.certainty != Certainty::Hint);
    let warning = signing.warnings.iter().find(|warning| !matches!(warning, Warning::StaleDate(_)));
    Some(match (signing.error(), warning) {
        _ if app.derived.is_stale => quiet("This is the result from before your edit."),
        (Some(_), _) if app.keys().is_empty() => notice("There are no keys yet: paste them, or type them."),
        (Some(error), _) => notice(remedy(error)),
        _ if has_fault => return None,
        (_, Some(warning)) => notice(format!("Signed. Note that {warning}.")),
        _ if app.keys().origin == KeyOrigin::Example => {
            quiet("Signed with example keys, which no server knows. Paste yours.")
        }
        _ => {
            let text = bindings::naming_what_is_copied(&format!("Signed. {copy} copies the headers."), app);
            Headline("✓", theme::RIGHT, text)
        }
    })
}

/// `None` if a finding leads the answer.
fn diagnosis(app: &App) -> Option<Headline> {
    let Some(report) = app.report() else {
        return Some(match app.worker.progress() {
            Some(Progress::CandidatesTried(tried @ 1.., trying)) => {
                quiet(format!("Looking for the cause: {trying} ({tried} tried)"))
            }
            _ if app.derived.is_stale => quiet("This is the result from before your edit."),
            _ => quiet("Looking for the cause"),
        });
    };
    let has_one_side = app.comparison().is_some_and(|comparison| !comparison.has_both_sides());
    let has_only_hints = app.findings().iter().all(|finding| finding.certainty == Certainty::Hint);
    match report.verdict() {
        Verdict::Match => {
            let meaning = what_a_match_means(&app.document.case, report).join("\n");
            Some(Headline("✓", theme::RIGHT, meaning))
        }
        Verdict::Undecided if app.document.case.server.has_accepted => Some(quiet("The server accepted this request.")),
        Verdict::Undecided if app.document.has_guessed_side() && has_one_side && has_only_hints => {
            Some(Headline("?", theme::NOTICE, "Paste the other side's text, and sigdebug compares the two.".into()))
        }
        _ => app.findings().is_empty().then(|| Headline("?", theme::NOTICE, "There is too little to tell.".into())),
    }
}
