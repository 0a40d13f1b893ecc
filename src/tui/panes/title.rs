//! The first line: the scheme, the views' tabs, and where the keys come from.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::{Line, Span};

use super::theme;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::pane::View;

/// The name and the tabs always show. The scheme and the keys' origin do where there is room.
pub fn draw(frame: &mut Frame, app: &mut App, area: Rect) {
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
