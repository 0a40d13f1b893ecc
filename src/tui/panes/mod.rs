//! Draws the state. `layout` says where each pane goes, `border` frames it, and there is a file for what each shows.

mod answer;
mod border;
mod compare;
mod contact;
mod exercise;
mod findings;
mod fit;
mod fold;
mod folded;
mod footer;
mod form;
mod layout;
mod learn;
mod list;
mod markdown;
mod overlay;
mod puzzle;
mod sheet;
mod stages;
mod status;
mod table;
mod text;
mod theme;
mod title;

use layout::Slot;
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Color;
use ratatui::text::{Line, Text};

use super::app::App;
use super::commands::Command;
use super::pane::View;
use super::screen::Scroll;

const SMALLEST: (u16, u16) = (30, 12);

pub fn draw(frame: &mut Frame, app: &mut App) {
    let area = frame.area();
    app.screen.targets.clear();
    app.screen.holds_still &= app.screen.size == area.as_size();
    app.screen.size = area.as_size();
    if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
        return frame.render_widget(Line::from(format!("Too small. {} quits.", Command::Quit.keys())), area);
    }
    let status = status::lines(app, area.width.into());
    let [top, middle, status_area, footer] =
        Layout::vertical([Length(1), Fill(1), Length(status.len() as u16), Length(1)]).areas(area);
    for (slot, area) in layout::arrange(app, middle) {
        match slot {
            Slot::Answer => draw_answer(frame, app, area),
            Slot::Pane(pane) => border::draw(frame, app, pane, area),
            Slot::RequestLine => folded::request_line(frame, app, area),
            Slot::Folded(panes) => folded::others(frame, app, &panes, area),
        }
    }
    title::draw(frame, app, top);
    frame.render_widget(Text::from(status), status_area);
    footer::draw(frame, app, footer);
    overlay::draw(frame, app, Rect { height: footer.y - area.y, ..area });

    // Panes mask a text before they wrap it. This is the net under titles, lists and other single lines.
    for row in frame.buffer_mut().content.chunks_mut(area.width.into()) {
        let shown: Vec<u8> = row.iter().map(|cell| cell.symbol().bytes().next().unwrap_or(b' ')).collect();
        for ((cell, starred), shown) in row.iter_mut().zip(&*app.derived.secrets.starred(&shown)).zip(&shown) {
            if starred != shown {
                cell.set_char('*');
            }
        }
    }
    for cell in &mut frame.buffer_mut().content {
        // In a comparison, colour is for the differences alone.
        let is_plain = app.screen.view == View::Compare && theme::is_hue(cell.fg);
        cell.fg = if is_plain { Color::Reset } else { app.screen.palette.paint(cell.fg) };
        // Panes draw the user's text through `printable`. This is the net under them.
        if cell.symbol().contains(char::is_control) {
            cell.set_char('�');
        }
    }
}

fn draw_answer(frame: &mut Frame, app: &mut App, area: Rect) {
    let sheet = answer::sheet(app, area.width.into(), area.height.into());
    let (top, _) = sheet.window(&mut Scroll { follows: true, ..Scroll::default() }, area.height.into());
    app.screen.targets.extend(sheet.targets(area, top));
    sheet.draw(frame, area, top, false);
    if app.derived.is_stale {
        theme::dim(frame.buffer_mut(), area);
    }
}
