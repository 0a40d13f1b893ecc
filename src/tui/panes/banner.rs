//! The two lines under the title: the welcome, or the answer in one sentence over the strip of stages.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::sheet::Sheet;
use super::{remedy, strip, theme};
use crate::diagnose::{Certainty, Finding, Verdict};
use crate::examples::Example;
use crate::export::report::mark;
use crate::keys::KeyOrigin;
use crate::sign::Warning;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::bindings;
use crate::tui::commands::{Command, Copyable};
use crate::tui::field::View;
use crate::tui::inputs::Source;
use crate::tui::listening::Listening;
use crate::tui::worker::Progress;

pub fn lines(app: &App, width: usize) -> Vec<Line<'static>> {
    if app.document.generation() == 0 && app.document.source == Source::Example(Example::START) {
        return welcome(app, width);
    }
    if let Some(listening) = app.listening.as_ref().filter(|listening| listening.kept.is_empty())
        && app.document.source == Source::Empty
        && !app.is_diagnosing()
    {
        return invitation(app, listening, width);
    }
    let (mark, style, text) = headline(app);
    let text = printable::around(&app.derived.secrets.value(text.as_bytes()), 0, room(width));
    vec![
        Line::from(vec![Span::styled(format!(" {mark} "), style), Span::styled(text, theme::TITLE)]),
        strip::line(app, width),
    ]
}

fn welcome(app: &App, width: usize) -> Vec<Line<'static>> {
    let (lessons, examples) = (Command::Show(View::Learn).keys(), Command::ChooseExample.keys());
    let mut sheet = Sheet::titled(app, "", width);
    sheet.prose(" ", "Finds out why a signature doesn't match. Paste an error, a request or a log.", theme::TITLE);
    let text = format!("Or edit this example. {lessons} starts the lessons, and {examples} lists examples.");
    sheet.prose(" ", &text, theme::PLAIN);
    sheet.lines
}

fn invitation(app: &App, listening: &Listening, width: usize) -> Vec<Line<'static>> {
    let mut sheet = Sheet::titled(app, "", width);
    sheet.prose(" ", "Listening. Run your client with this endpoint, and its request appears here:", theme::TITLE);
    sheet.prose(" ", &format!("AWS_ENDPOINT_URL=http://{}", listening.address), theme::PLAIN);
    sheet.lines
}

/// For the headline's text, after its mark and before an ellipsis.
fn room(width: usize) -> usize {
    width.saturating_sub(4)
}

/// Whether the banner has all of this finding's first sentence.
pub fn shows(app: &App, finding: &Finding) -> bool {
    let sentence = finding.headline.as_str();
    headline(app).2 == sentence && printable::rows(sentence.as_bytes(), room(app.screen.size.width.into())).len() == 1
}

fn headline(app: &App) -> (&'static str, Style, String) {
    let notice = |text: String| ("!", theme::NOTICE, text);
    if let Some(problem) = app.document.first_problem().filter(|_| !app.derived.is_stale) {
        return notice(problem);
    }
    if let Some(puzzle) = app.unsolved_puzzle() {
        return ("?", theme::NOTICE, format!("{}.", puzzle.example.title()));
    }
    if app.is_diagnosing() {
        return diagnosis(app);
    }
    let Some(results) = app.results() else {
        return ("·", theme::QUIET, "Paste an error, a request or a log, or type a URI.".into());
    };
    let (signing, copy) = (&results.signing, Command::Copy(Copyable::Essentials).keys());
    let fault = results.inspected.iter().find(|finding| finding.certainty != Certainty::Hint);
    let warning = signing.warnings.iter().find(|warning| !matches!(warning, Warning::StaleDate(_)));
    match (signing.error(), fault, warning) {
        _ if app.derived.is_stale => ("·", theme::QUIET, "This is the result from before your edit.".into()),
        (Some(_), ..) if app.keys().is_empty() => notice("There are no keys yet: paste them, or type them.".into()),
        (Some(error), ..) => notice(remedy(error)),
        (_, Some(finding), _) => notice(finding.headline.as_str().into()),
        (.., Some(warning)) => notice(format!("Signed. Note that {warning}.")),
        _ if app.screen.view == View::Learn => {
            ("·", theme::QUIET, "The lessons sign the request below. Edit it, and they follow.".into())
        }
        _ if app.keys().origin == KeyOrigin::Example => {
            ("·", theme::QUIET, "Signed with example keys, which no server knows. Paste yours.".into())
        }
        _ => ("✓", theme::RIGHT, bindings::naming_what_is_copied(&format!("Signed. {copy} copies the headers."), app)),
    }
}

fn diagnosis(app: &App) -> (&'static str, Style, String) {
    let Some(report) = app.report() else {
        let tried = if let Some(Progress::CandidatesTried(tried @ 1.., trying)) = app.worker.progress() {
            format!(": {trying} ({tried} tried)")
        } else {
            String::new()
        };
        return ("…", theme::QUIET, format!("Looking for the cause{tried}"));
    };
    let is_identical = || app.pair().is_some_and(|[(_, left), (_, right)]| !left.differs_from(&right));
    match app.finding() {
        _ if report.verdict() == Verdict::Match => {
            ("✓", theme::RIGHT, "The signature is right for this request and these keys.".into())
        }
        Some(finding) if finding.certainty != Certainty::Hint || app.screen.cursors.finding > 0 => {
            (mark(finding.certainty), theme::finding(finding.certainty), finding.headline.as_str().into())
        }
        _ if app.awaits_secret() => {
            ("?", theme::NOTICE, "Paste the secret, and sigdebug can search for the cause.".into())
        }
        _ if report.verdict() == Verdict::Undecided && app.document.has_guessed_side() && app.pair().is_none() => {
            ("?", theme::NOTICE, "Paste the other side's text, and sigdebug compares the two.".into())
        }
        _ if report.verdict() == Verdict::Undecided && is_identical() => {
            ("=", theme::TITLE, "The two texts are identical.".into())
        }
        Some(finding) => ("?", theme::NOTICE, finding.headline.as_str().into()),
        None => ("?", theme::NOTICE, "There is too little to tell.".into()),
    }
}
