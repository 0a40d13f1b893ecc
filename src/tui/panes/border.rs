//! Draws one pane: its border, its title or tabs, and the part of its sheet that is in sight.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Borders};

use super::{answer, compare, form, layout, learn, stages, text, theme};
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::field::{Pane, View};

pub fn draw(frame: &mut Frame, app: &mut App, pane: Pane, area: Rect) {
    if area.height == 1 && pane.takes_turns() {
        let tabs = tabs(app, None, area);
        let rule = Block::new().borders(Borders::TOP).border_style(theme::QUIET).title("─").title(tabs);
        return frame.render_widget(rule, area);
    }
    if area.height < 3 {
        return;
    }
    app.screen.targets.push((area, Command::Focus(pane)));
    let is_focused = app.screen.focus == pane;
    let mut block = Block::bordered()
        .border_type(if is_focused { BorderType::Thick } else { BorderType::Rounded })
        .border_style(if is_focused { hue(pane) } else { theme::QUIET });
    let inner = block.inner(area);
    let inner =
        Rect { x: inner.x + 1, width: inner.width.saturating_sub(if pane <= Pane::Uri { 1 } else { 2 }), ..inner };
    let width = usize::from(inner.width);
    let sheet = match (pane, app.screen.view) {
        (Pane::View, View::Stages) => stages::sheet(app, width),
        (Pane::View, View::Compare) => compare::sheet(app, width),
        (Pane::View, View::Learn) => learn::sheet(app, width),
        (Pane::Answer, _) => answer::sheet(app, inner.as_size()),
        (Pane::Keys | Pane::Settings, _) => form::sheet(app, pane, width),
        _ => text::sheet(app, pane, inner),
    };

    let title = match pane {
        Pane::View | Pane::Answer => {
            Line::from(Span::styled(format!(" {} ", sheet.title), theme::TITLE.patch(sheet.hue)))
        }
        _ if pane.takes_turns() && !layout::is_roomy(app.screen.size) => tabs(app, Some(pane), area),
        Pane::ServerText | Pane::ClientText => {
            Line::from(Span::styled(format!(" {}'s text ", pane.title()), theme::TITLE))
        }
        _ => Line::from(Span::styled(format!(" {} ", pane.title()), theme::TITLE.patch(hue(pane)))),
    };
    if sheet.aside.width() > 0 && title.width() + sheet.aside.width() + 4 <= usize::from(area.width) {
        let spans = [" ".into()].into_iter().chain(sheet.aside.spans.clone()).chain([" ".into()]);
        block = block.title(Line::from_iter(spans).right_aligned());
    }
    let (top, below) = sheet.window(app.screen.scroll(pane), inner.height.into());
    let more = Span::styled(more(top + sheet.hidden.0, below + sheet.hidden.1), theme::QUIET);
    frame.render_widget(block.title(title).title_bottom(Line::from(more).right_aligned()), area);
    for click in sheet.clicks.iter().filter(|click| (top..top + usize::from(inner.height)).contains(&click.line)) {
        let row = Rect::new(inner.x + click.column as u16, inner.y + (click.line - top) as u16, inner.width, 1);
        app.screen.targets.push((row.intersection(inner), click.command.clone()));
    }
    sheet.draw(frame, inner, top, is_focused && app.screen.overlay.is_none());
    if app.derived.is_stale && pane >= Pane::Answer {
        theme::dim(frame.buffer_mut(), area);
    }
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

/// The names of the panes that share a place, with the one on show picked out.
fn tabs(app: &mut App, shown: Option<Pane>, area: Rect) -> Line<'static> {
    let mut x = area.x + 1 + u16::from(shown.is_none());
    let mut sharing: Vec<_> = app.panes().into_iter().filter(|pane| pane.takes_turns()).collect();
    if sharing.iter().map(|pane| pane.title().len() + 2).sum::<usize>() + 4 > usize::from(area.width) {
        sharing.retain(|&pane| shown.is_none_or(|shown| shown == pane));
    }
    let tab = |pane: Pane| {
        let (name, style) = match Some(pane) == shown {
            true => (format!("[{}]", pane.title()), theme::TITLE),
            false => (format!(" {} ", pane.title()), theme::QUIET),
        };
        app.screen.targets.push((Rect { x, y: area.y, width: name.len() as u16, height: 1 }, Command::Focus(pane)));
        x += name.len() as u16;
        Span::styled(name, style.patch(hue(pane)))
    };
    Line::from_iter(sharing.into_iter().map(tab))
}
