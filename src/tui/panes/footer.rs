//! The last line: the keys that are of use here and now.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::theme;
use crate::tui::app::App;
use crate::tui::bindings::{self, Binding};
use crate::tui::commands::{Command, Copyable};
use crate::tui::contact::Contact;
use crate::tui::inputs::Source;
use crate::tui::pane::{Direction, View};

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
    let offered = |(command, is_of_use): (Command, bool)| {
        command.binding().filter(|binding| is_of_use && binding.applies(app)).map(|binding| Hint::of(binding, app))
    };
    let mut hints = Vec::from_iter(offered((Command::Enlarge, app.screen.is_enlarged)));
    for binding in bindings::of_pane(app).filter(|binding| !binding.hint.is_empty()) {
        let hint = Hint::of(binding, app);
        if hints.iter().all(|earlier| earlier.keys != hint.keys) {
            hints.push(hint);
        }
    }
    let (is_comparing, is_about_request) = (app.screen.is_in(View::Compare), app.is_view_about_request());
    let is_copy_next = is_comparing && is_about_request && !app.document.is_puzzle();
    let general = [
        (Command::TakeServersValue, app.screen.view == View::Compare && app.with_servers_value().is_ok()),
        (Command::ShowLogRecipes, is_comparing && app.document.source == Source::Empty),
        (Command::Hint, true),
        (Command::Show(View::Log), is_about_request),
        (Command::Copy(Copyable::Essentials), is_copy_next),
        (Command::Move(Direction::Forward), true),
        (Command::Copy(Copyable::Essentials), is_about_request && !is_copy_next),
        (Command::Propose(Contact::Send), is_about_request),
        (Command::NextView, true),
    ];
    hints.extend(general.into_iter().filter_map(offered));
    let always = [Command::Menu, Command::Help, Command::Quit].map(|command| (command, true));
    (hints, always.into_iter().filter_map(offered).collect())
}

pub fn draw(frame: &mut Frame, app: &mut App, area: Rect) {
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
