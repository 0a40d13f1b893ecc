//! Draws one pane: its border, its title, and the part of its sheet that is in sight.

use ratatui::Frame;
use ratatui::layout::{Rect, Size};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType};

use super::layout::BORDERS;
use super::sheet::Sheet;
use super::{compare, form, learn, puzzle, stages, table, text, theme};
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::pane::{Pane, View};

/// Without the borders, and a space inside each. The method and the URI need the one on the right.
pub fn inner_width(pane: Pane, width: u16) -> u16 {
    width.saturating_sub(BORDERS + if pane <= Pane::Uri { 1 } else { 2 })
}

pub fn draw(frame: &mut Frame, app: &mut App, pane: Pane, area: Rect) {
    app.screen.targets.push((area, Command::Focus(pane)));
    let inside = Size::new(inner_width(pane, area.width), area.height.saturating_sub(BORDERS));
    let sheet = match (pane, app.screen.view) {
        (Pane::View, View::Stages) => stages::sheet(app, area.as_size()),
        (Pane::View, View::Compare) => match app.unsolved_puzzle() {
            Some(unsolved) => puzzle::sheet(app, &unsolved, inside),
            None => compare::sheet(app, inside),
        },
        (Pane::View, View::Log) => table::sheet(app, area.as_size()),
        (Pane::View, View::Learn) => learn::sheet(app, inside),
        (Pane::Keys | Pane::Settings, _) => form::sheet(app, pane, inside.width.into()),
        _ => text::sheet(app, pane, inside.width.into()),
    };
    if pane == Pane::View && sheet.title.is_empty() {
        // If there is more than fits, the last row says so.
        let height = area.height.saturating_sub(u16::from(sheet.lines.len() > area.height.into()));
        let (top, below) = sheet.window(app.screen.scroll(pane), height.into());
        show(frame, app, pane, sheet, Rect { height, ..area }, top);
        let last_row = Rect { y: area.y + height, height: area.height - height, ..area };
        frame.render_widget(Line::from(Span::styled(more(top, below), theme::QUIET)).right_aligned(), last_row);
    } else if area.height > BORDERS {
        framed(frame, app, pane, sheet, area);
    }
    if app.derived.is_stale && pane == Pane::View {
        theme::dim(frame.buffer_mut(), area);
    }
}

fn framed(frame: &mut Frame, app: &mut App, pane: Pane, mut sheet: Sheet, mut area: Rect) {
    if pane == Pane::View {
        let footnote = sheet.footnote.take().filter(|_| area.height > BORDERS + 1);
        let most = area.height - u16::from(footnote.is_some());
        area.height = most.min(sheet.lines.len().clamp(1, most.into()) as u16 + BORDERS);
        let under = Rect::new(area.x + 3, area.bottom(), area.width - 3, 1);
        footnote.into_iter().for_each(|footnote| frame.render_widget(footnote, under));
    }
    let is_focused = app.screen.focus == pane;
    let (title, hue) = match pane {
        Pane::View => (sheet.title.clone(), sheet.hue),
        Pane::ServerText | Pane::ClientText => (format!("{}'s text", pane.title()), theme::PLAIN),
        _ => (pane.title().into(), hue(pane)),
    };
    let title = Line::from(Span::styled(format!(" {title} "), theme::TITLE.patch(hue)));
    let mut block = Block::bordered()
        .border_type(if is_focused { BorderType::Thick } else { BorderType::Rounded })
        .border_style(if is_focused { theme::PLAIN } else { theme::QUIET });
    if sheet.aside.width() > 0 && title.width() + sheet.aside.width() + 4 <= usize::from(area.width) {
        let spans = [" ".into()].into_iter().chain(sheet.aside.spans.clone()).chain([" ".into()]);
        block = block.title(Line::from_iter(spans).right_aligned());
    }
    let inside = Rect::new(area.x + 2, area.y + 1, inner_width(pane, area.width), area.height - BORDERS);
    let (top, below) = sheet.window(app.screen.scroll(pane), inside.height.into());
    let more = Span::styled(more(top + sheet.hidden.0, below + sheet.hidden.1), theme::QUIET);
    frame.render_widget(block.title(title).title_bottom(Line::from(more).right_aligned()), area);
    show(frame, app, pane, sheet, inside, top);
}

fn show(frame: &mut Frame, app: &mut App, pane: Pane, sheet: Sheet, area: Rect, top: usize) {
    app.screen.targets.extend(sheet.targets(area, top));
    sheet.draw(frame, area, top, app.screen.focus == pane && app.screen.overlay.is_none());
}

fn hue(pane: Pane) -> Style {
    match pane {
        Pane::Headers => theme::HEADERS,
        Pane::Body => theme::PAYLOAD,
        _ => theme::PLAIN,
    }
}

/// Says that there are lines out of sight.
pub fn more(above: usize, below: usize) -> String {
    match (above, below) {
        (0, 0) => String::new(),
        (_, 0) => " ↑ ".into(),
        (0, _) => format!(" ↓ {below} more "),
        _ => format!(" ↑↓ {below} more "),
    }
}
