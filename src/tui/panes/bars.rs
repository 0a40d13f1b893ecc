//! The title, the status line and the footer.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use super::sheet::Sheet;
use super::{answer, theme};
use crate::keys::pasted;
use crate::scheme::Scheme;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::bindings::{self, Binding};
use crate::tui::commands::{Command, Copyable};
use crate::tui::field::{Direction, Field, Pane, View};
use crate::tui::inputs::Source;
use crate::tui::screen::Status;
use crate::tui::worker::Progress;

/// The name and the tabs always show. The scheme and the keys' origin do where there is room.
pub fn top(frame: &mut Frame, app: &mut App, area: Rect) {
    const NAME: &str = " sigdebug ";
    const SCHEME_WIDTH: u16 = 21;
    frame.render_widget(Span::styled(NAME, theme::CHOSEN.bold()), area);
    let (name_width, views) = (NAME.len() as u16, app.views());
    let tabs_width: u16 = views.iter().map(|view| view.title().len() as u16 + 2).sum();
    let centred = (area.width - tabs_width) / 2;
    let mut x = centred.max(name_width + SCHEME_WIDTH + 1).min(area.width - tabs_width).max(name_width);
    if let Some(title) = app.settings().map(|settings| settings.rules().title)
        && usize::from(name_width) + title.len() + 2 <= usize::from(x)
    {
        frame.render_widget(Span::raw(title), Rect { x: name_width + 1, ..area }.intersection(area));
    }
    let has_news = app.listening.as_ref().is_some_and(|listening| listening.is_newest_unseen);
    for view in views {
        let name = match view.title() {
            title if view == app.screen.view => format!("[{title}]"),
            title if view == View::Log && has_news => format!(" {title}•"),
            title => format!(" {title} "),
        };
        let spot = Rect { x, width: view.title().len() as u16 + 2, ..area }.intersection(area);
        x += spot.width;
        app.screen.targets.push((spot, Command::Show(view)));
        frame
            .render_widget(Span::styled(name, if view == app.screen.view { theme::TITLE } else { theme::QUIET }), spot);
    }
    let origin = if app.keys().secret.is_none() { "no secret".into() } else { app.keys().origin.to_string() };
    let room = usize::from(area.width.saturating_sub(x)).saturating_sub(" keys: … ".len());
    if room >= "environment".len() {
        let keys = Span::styled(format!("keys: {} ", printable::around(origin.as_bytes(), 0, room)), theme::QUIET);
        frame.render_widget(Line::from(keys).right_aligned(), area);
    }
}

pub fn status(app: &App, width: usize) -> Vec<Line<'static>> {
    const MAX_LINES: usize = 4;
    let mut sheet = Sheet::titled(app, "", width);
    let masked = |text: &str| app.derived.secrets.message(text);
    let (text, style) = match (app.worker.progress(), &app.screen.status) {
        (Some(Progress::BytesRead(bytes)), _) => {
            (format!("Reading: {} MiB hashed. An edit stops it.", bytes >> 20), theme::NOTICE)
        }
        (_, Some(Status::Note(text))) => (text.clone(), theme::PLAIN),
        (_, Some(Status::Caution(text))) => (text.clone(), theme::NOTICE.not_bold()),
        (_, Some(Status::Problem(text))) => (masked(text), theme::WRONG),
        _ if app.derived.is_stale => (masked(&app.hint_to_finish().unwrap_or_default()), theme::QUIET),
        _ if answer::is_welcome(app) && app.screen.focus == Pane::Uri && app.screen.overlay.is_none() => {
            let (lessons, examples) = (Command::Show(View::Learn).keys(), Command::ChooseExample.keys());
            (
                format!("Or edit this example. {lessons} starts the lessons, and {examples} lists examples."),
                theme::PLAIN,
            )
        }
        _ if app.screen.is_in(View::Stages) && app.has_masked_key_open() => {
            (format!("Derived keys are credentials. {} shows them.", Command::ToggleDerivedKeys.keys()), theme::QUIET)
        }
        _ if pasted::find_bare(app.keys().access_key.as_bytes()).is_some_and(|keys| keys.secret.is_some()) => (
            "The access key looks like a secret. That belongs in the Secret row, which hides it.".into(),
            theme::NOTICE,
        ),
        _ if app.screen.view == View::Stages && !app.derived.changed.is_empty() && app.screen.focus <= Pane::Body => {
            ("• marks the stages that your last key changed.".into(), theme::QUIET)
        }
        _ => {
            let rules = app.settings().map_or(Scheme::DEFAULT.rules(), |settings| settings.rules());
            (rules.fill(app.screen.field().and_then(Field::explanation).unwrap_or_default()), theme::QUIET)
        }
    };
    sheet.prose(" ", &text, style);
    sheet.lines.truncate(MAX_LINES);
    sheet.lines
}

struct Hint {
    keys: String,
    text: String,
    /// What a click on it does.
    command: Option<Command>,
}

impl Hint {
    fn of(binding: &Binding, app: &App) -> Self {
        let keys = binding.shortest_keys();
        Self { keys, text: bindings::naming_what_is_copied(binding.hint, app), command: Some(binding.command.clone()) }
    }

    fn width(&self) -> usize {
        self.keys.chars().count() + self.text.len() + 3
    }
}

/// The hints for here and now, the most useful first, and those that always show.
fn hints(app: &App) -> (Vec<Hint>, Vec<Hint>) {
    if let Some(overlay) = &app.screen.overlay {
        let own =
            overlay.hints().iter().map(|&(keys, text)| Hint { keys: keys.into(), text: text.into(), command: None });
        return (
            own.collect(),
            vec![Hint { keys: Command::Menu.keys(), text: "close".into(), command: Some(Command::Close) }],
        );
    }
    let applicable = |commands: &[Command]| -> Vec<Hint> {
        let bindings = commands.iter().filter_map(Command::binding);
        bindings.filter(|binding| binding.applies(app)).map(|binding| Hint::of(binding, app)).collect()
    };
    let mut hints = applicable(if app.screen.is_enlarged { &[Command::Enlarge] } else { &[] });
    for binding in bindings::of_pane(app).filter(|binding| !binding.hint.is_empty()) {
        let hint = Hint::of(binding, app);
        if hints.iter().all(|earlier| earlier.keys != hint.keys) {
            hints.push(hint);
        }
    }
    hints.extend(applicable(&[Command::TakeServersValue]).into_iter().filter(|_| app.with_servers_value().is_ok()));
    let has_only_error = app.document.source == Source::Empty && app.screen.is_in(View::Compare);
    hints.extend(applicable(if has_only_error { &[Command::ShowLogRecipes] } else { &[] }));
    hints.extend(applicable(&[
        Command::Hint,
        Command::ChooseEntry,
        Command::Move(Direction::Forward),
        Command::Copy(Copyable::Essentials),
        Command::NextView,
    ]));
    if !app.is_view_about_request() {
        let is_about_request = |hint: &Hint| matches!(hint.command, Some(Command::Copy(_) | Command::ChooseEntry));
        hints.retain(|hint| !is_about_request(hint));
    }
    (hints, applicable(&[Command::Menu, Command::Help, Command::Quit]))
}

pub fn footer(frame: &mut Frame, app: &mut App, area: Rect) {
    let (mut hints, always) = hints(app);
    let mut room = (usize::from(area.width) + 1).saturating_sub(always.iter().map(Hint::width).sum());
    hints.retain(|hint| room.checked_sub(hint.width()).inspect(|&left| room = left).is_some());
    let mut x = area.x + 1;
    for hint in hints.into_iter().chain(always) {
        let spot = Rect { x, width: hint.width() as u16, ..area }.intersection(area);
        x += spot.width;
        let line = [Span::styled(hint.keys, theme::KEY), Span::styled(format!(" {}", hint.text), theme::QUIET)];
        frame.render_widget(Line::from_iter(line), spot);
        app.screen.targets.extend(hint.command.map(|command| (spot, command)));
    }
}
