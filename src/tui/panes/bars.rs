//! The lines above and below the panes.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::sheet::Sheet;
use super::{cause, theme};
use crate::diagnose::{Certainty, Verdict};
use crate::export::report::mark;
use crate::sign::Stage;
use crate::sign::{Purpose, SignError};
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::{Command, Copyable};
use crate::tui::field::{Direction, Field, Pane, View};
use crate::tui::overlay::{Overlay, Page};
use crate::tui::screen::Status;
use crate::tui::worker::Progress;

pub fn top(frame: &mut Frame, app: &mut App, area: Rect) {
    let scheme = app.settings().map_or("sigdebug".into(), |settings| {
        let form = Field::Form.in_force(settings, b"").map(|(form, _)| form).unwrap_or_default();
        format!("{} · {form}", settings.rules().title)
    });
    frame.render_widget(Span::styled(format!(" {scheme}"), theme::TITLE), area);
    let origin = if app.keys().secret.is_none() {
        "no secret".into()
    } else {
        printable::around(app.keys().origin.to_string().as_bytes(), 0, 15)
    };
    if area.width >= 76 {
        frame.render_widget(Line::from(Span::styled(format!("keys: {origin} "), theme::QUIET)).right_aligned(), area);
    }
    let mut x = (area.width / 2).saturating_sub(8).min(area.width.saturating_sub(25));
    for view in View::ALL {
        let name = if view == app.screen.view { format!("[{view:?}]") } else { format!(" {view:?} ") };
        let spot = Rect { x, width: name.len() as u16, ..area }.intersection(area);
        x += spot.width;
        app.screen.targets.push((spot, Command::Show(view)));
        frame.render_widget(Span::styled(name, if view == app.screen.view { theme::KEY } else { theme::PLAIN }), spot);
    }
}

/// The whole signature needs a second line on a narrow screen.
pub fn verdict_height(screen: Rect) -> u16 {
    78u16.div_ceil(screen.width)
}

pub fn verdict(frame: &mut Frame, app: &App, area: Rect) {
    let trace = app.results().filter(|_| app.document.first_problem().is_none()).map(|results| results.shown());
    let is_judged = trace.is_some_and(|trace| trace.purpose == Purpose::Verify);
    let is_compared = app.report().is_some() && app.document.case.options.time != Some(crate::sign::When::Now);
    let (word, style) = match app.report().map(|report| report.verdict()) {
        Some(verdict @ Verdict::Match) if is_judged => (format!("{} {}", verdict.mark(), verdict.word()), theme::RIGHT),
        Some(verdict @ Verdict::Mismatch)
            if is_judged || is_compared && trace.is_some_and(|_| app.document.case.options.form.is_none()) =>
        {
            (format!("{} {}", verdict.mark(), verdict.word()), theme::WRONG)
        }
        Some(verdict) if is_judged => (format!("{} {}", verdict.mark(), verdict.word()), theme::NOTICE),
        None if is_judged => ("… checking".into(), theme::QUIET),
        _ if trace.is_some_and(|trace| trace.error().is_none()) => ("✓ signed".into(), theme::RIGHT),
        _ => ("· not signed".into(), theme::NOTICE),
    };
    let detail = match trace.map(|trace| (trace.signature(), trace.error())) {
        Some((Some(signature), None)) => signature.into(),
        Some((_, error)) => error.map(remedy).unwrap_or_default(),
        None => app.document.first_problem().unwrap_or_default(),
    };
    let line = Line::from(vec![
        Span::styled(format!(" {word:<12} "), style),
        printable::line(app.derived.secrets.message(&detail)).into(),
    ]);
    frame.render_widget(ratatui::widgets::Paragraph::new(line).wrap(ratatui::widgets::Wrap { trim: false }), area);
}

/// Says where to supply what is missing.
pub fn remedy(error: &SignError) -> String {
    match error {
        SignError::NoSecret => {
            format!("No secret yet: paste it, or {} picks a profile.", Command::ChooseProfile.keys())
        }
        SignError::NoAccessKey => "No access key id yet: type it in Keys.".into(),
        SignError::Unknown(part) => {
            format!(
                "Cannot infer the {part} from the host: {} asks for it.",
                Command::Copy(Copyable::Essentials).keys()
            )
        }
        SignError::NoBody => "The capture has no body: put it in the Body pane.".into(),
        _ => format!("Can't sign: {error}."),
    }
}

pub fn status(app: &App, width: usize, is_roomy: bool) -> Vec<Line<'static>> {
    const MAX_LINES: usize = 4;
    let mut sheet = Sheet::titled(app, "", width - 1);
    let warning = app
        .results()
        .filter(|results| results.shown().purpose == Purpose::Sign)
        .and_then(|results| results.signing.warnings.first());
    let is_cause_hidden = !is_roomy && app.screen.turn != Pane::Cause;
    let finding = app.findings().first().filter(|finding| is_cause_hidden && finding.certainty != Certainty::Hint);
    match (app.worker.progress(), &app.screen.status, finding, warning) {
        (Some(Progress::BytesRead(bytes)), ..) => {
            sheet.prose(" ", &format!("Reading: {} MiB hashed. An edit stops it.", bytes >> 20), theme::NOTICE)
        }
        (_, Some(Status::Note(text)), ..) => sheet.prose(" ", text, theme::PLAIN),
        (_, Some(Status::Problem(text)), ..) => sheet.prose(" ", &app.derived.secrets.message(text), theme::WRONG),
        (.., Some(finding), _) => sheet.push(Span::styled(
            format!(" {} {}", mark(finding.certainty), printable::around(finding.message.as_bytes(), 0, width - 5)),
            cause::style(finding.certainty),
        )),
        (.., Some(warning)) => sheet.prose(" ", &format!("Warning: {warning}."), theme::NOTICE),
        _ => sheet.push(""),
    }
    sheet.lines.truncate(MAX_LINES);
    sheet.lines
}

/// What works here and now, as far as it fits.
pub fn footer(frame: &mut Frame, app: &mut App, area: Rect) {
    let bound = |command: Command, title: &'static str| (command.keys(), title, Some(command));
    let plain = |keys: &str, title: &'static str| (keys.to_string(), title, None);
    let (mut hints, mut always) =
        (Vec::new(), vec![bound(Command::Menu, "menu"), bound(Command::Help(0), "help"), bound(Command::Quit, "quit")]);
    match &app.screen.overlay {
        Some(overlay) => {
            hints.extend(match overlay {
                Overlay::List(_) => vec![plain("A letter, or the arrows and Enter:", "choose")],
                Overlay::Prompt(..) => vec![plain("Enter", "confirm"), plain(&Command::Clear.keys(), "clear")],
                Overlay::Page(Page::Help(_), _) => {
                    vec![plain("↑↓", "scroll"), plain("←→", "other pages of the manual")]
                }
                Overlay::Page(Page::Bytes(_), _) => {
                    vec![plain("e", "copy escaped"), plain("x", "copy hex"), plain("↑↓", "scroll")]
                }
            });
            always = vec![(Command::Menu.keys(), "close", Some(Command::Close))];
        }
        None => {
            let carrier = app.results().and_then(|results| results.signing.last_stage);
            let copied = match carrier {
                Some(Stage::SignedUrl) => "copy URL",
                Some(Stage::SignedForm) => "copy form",
                _ => "copy headers",
            };
            let is_refused = app.report().is_some_and(|report| report.verdict() == Verdict::Mismatch)
                && app.settings().is_some_and(|settings| settings.time_origin() == Some(crate::sign::Origin::Request));
            let copy = if is_refused {
                bound(Command::SignForNow, "sign now, copy")
            } else {
                bound(Command::Copy(Copyable::Essentials), copied)
            };
            hints.extend(app.screen.is_enlarged.then(|| bound(Command::Enlarge, "shrink")));
            hints.extend(match (app.screen.focus, app.screen.view) {
                _ if app.is_answer_hidden() => vec![bound(Command::RevealAnswer, "answer")],
                (Pane::View, View::Learn) => {
                    vec![plain("←→", "step"), plain("↑↓", "scroll"), bound(Command::NextView, "view")]
                }
                (_, View::Learn) => vec![bound(Command::Step(Direction::Forward), "step")],
                (Pane::Settings, _) if app.screen.setting_field.is_choice() => vec![plain("←→", "choose")],
                (Pane::Settings, _) => vec![plain("↑↓", "row")],
                (Pane::Cause, _) if app.findings().len() > 1 => vec![plain("←→", "finding")],
                (Pane::View, View::Compare) => vec![plain("←→", "difference")],
                _ => Vec::new(),
            });
            hints.extend([bound(Command::Move(Direction::Forward), "pane"), copy]);
            hints.extend(
                (app.screen.view == View::Compare && app.screen.focus != Pane::View)
                    .then(|| bound(Command::Step(Direction::Forward), "difference")),
            );
            if app.screen.view != View::Learn {
                hints.extend([bound(Command::NextView, "view"), bound(Command::Show(View::Learn), "learn")]);
            }
            hints.extend([
                bound(Command::ChooseExample, "examples"),
                bound(Command::MoveInHistory(Direction::Back), "undo"),
            ]);
        }
    }
    let length = |(keys, title, _): &(String, &str, Option<Command>)| keys.chars().count() + title.len() + 3;
    let mut room = (usize::from(area.width) + 1).saturating_sub(always.iter().map(length).sum());
    hints.retain(|hint| room.checked_sub(length(hint)).inspect(|&left| room = left).is_some());
    let mut x = area.x + 1;
    for hint in hints.into_iter().chain(always) {
        let spot = Rect { x, width: length(&hint) as u16, ..area }.intersection(area);
        x += spot.width;
        frame.render_widget(Line::from(vec![Span::styled(hint.0, theme::KEY), format!(" {}", hint.1).into()]), spot);
        app.screen.targets.extend(hint.2.map(|command| (spot, command)));
    }
}
