//! The status line: what the last key or paste did, or else a word on what has the cursor.

use ratatui::style::{Style, Stylize};
use ratatui::text::Line;

use super::sheet::Sheet;
use super::{answer, theme};
use crate::keys::pasted;
use crate::probe::MOST_REQUESTS;
use crate::scheme::Scheme;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::field::Field;
use crate::tui::pane::{Pane, View};
use crate::tui::screen::Status;
use crate::tui::worker::Progress;

pub fn lines(app: &App, width: usize) -> Vec<Line<'static>> {
    const MAX_LINES: usize = 4;
    let masked = |text: &str| app.derived.secrets.message(text);
    let (text, style) = match (app.worker.progress(), &app.screen.status) {
        (Some(Progress::BytesRead(bytes)), _) => {
            (format!("Reading: {} MiB hashed. An edit stops it.", bytes >> 20), theme::NOTICE)
        }
        (Some(Progress::RequestsSent(count)), _) => {
            let (host, stop) = (app.contacted_host(), Command::Menu.keys());
            let number =
                if count > 0 { format!(", request {count} of at most {MOST_REQUESTS}") } else { String::new() };
            (format!("Waiting for {host}{number}. {stop} stops it."), theme::NOTICE)
        }
        (Some(Progress::Fetching(program)), _) => {
            let stop = Command::Menu.keys();
            (format!("Running {program}. {stop} stops it."), theme::NOTICE)
        }
        (_, Some(Status::Note(text))) => (text.clone(), theme::PLAIN),
        (_, Some(Status::Caution(text))) => (text.clone(), theme::NOTICE.not_bold()),
        (_, Some(Status::Problem(text))) => (masked(text), theme::WRONG),
        _ if app.derived.is_stale => (masked(&app.hint_to_finish().unwrap_or_default()), theme::QUIET),
        _ => advice(app),
    };
    let mut sheet = Sheet::titled(app, "", width);
    sheet.prose(" ", &text, style);
    sheet.lines.truncate(MAX_LINES);
    sheet.lines
}

fn advice(app: &App) -> (String, Style) {
    let screen = &app.screen;
    if answer::is_welcome(app) && screen.focus == Pane::Uri && screen.overlay.is_none() {
        let (lessons, examples) = (Command::Show(View::Learn).keys(), Command::ChooseExample.keys());
        let text = format!("Or edit this example. {lessons} starts the lessons, and {examples} lists examples.");
        return (text, theme::PLAIN);
    }
    if pasted::find_bare(app.keys().access_key.as_bytes()).is_some_and(|keys| keys.secret.is_some()) {
        return ("The access key looks like a secret. The Secret row would hide it.".into(), theme::NOTICE);
    }
    let text = if let Some(explanation) = screen.field().and_then(Field::explanation) {
        app.settings().map_or(Scheme::DEFAULT.rules(), |settings| settings.rules()).fill(explanation)
    } else if screen.is_in(View::Stages) && app.has_masked_key_open() {
        format!("Derived keys are credentials. {} shows them.", Command::ToggleDerivedKeys.keys())
    } else if screen.view == View::Stages && !app.derived.changed.is_empty() {
        "• marks the stages that your last key changed.".into()
    } else {
        String::new()
    };
    (text, theme::QUIET)
}
