//! Draws the state: where each pane goes, and a file for what each shows.

mod bars;
mod cause;
pub mod compare;
mod form;
mod learn;
mod markdown;
mod overlay;
mod sheet;
mod stages;
mod text;
mod theme;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType};
use sheet::Sheet;

use super::app::App;
use super::commands::Command;
use super::field::{Field, Pane, View};
use crate::text::printable;

/// From this size on, every pane is in sight at once.
const ROOMY: (u16, u16) = (100, 30);
const SMALLEST: (u16, u16) = (30, 10);

pub fn draw(frame: &mut Frame, app: &mut App, uses_colour: bool) {
    let area = frame.area();
    app.screen.targets.clear();
    if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
        return frame.render_widget(Line::from(format!("Too small. {} quits.", Command::Quit.keys())), area);
    }
    let is_roomy = area.width >= ROOMY.0 && area.height >= ROOMY.1;
    let status = bars::status(app, area.width.into(), is_roomy);
    let [top, middle, verdict, status_area, footer] = Layout::vertical([
        Length(1),
        Fill(1),
        Length(bars::verdict_height(area)),
        Length(status.len() as u16),
        Length(1),
    ])
    .areas(area);
    for (pane, area) in arrange(app, middle, is_roomy) {
        draw_pane(frame, app, pane, area, !is_roomy || matches!(pane, Pane::ServerText | Pane::ClientText));
    }
    bars::top(frame, app, top);
    bars::verdict(frame, app, verdict);
    frame.render_widget(ratatui::text::Text::from(status), status_area);
    bars::footer(frame, app, footer);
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
        if !uses_colour {
            (cell.fg, cell.bg) = (Color::Reset, Color::Reset);
        }
        // Panes draw the user's text through `printable`. This is the net under them.
        if cell.symbol().contains(char::is_control) {
            cell.set_char('�');
        }
    }
}

fn arrange(app: &App, area: Rect, is_roomy: bool) -> Vec<(Pane, Rect)> {
    if app.screen.is_enlarged {
        return vec![(app.screen.focus, area)];
    }
    let uri_length = app.document.editor(Field::Uri).map_or(0, |editor| editor.lines()[0].len());
    let is_reading =
        app.screen.focus >= Pane::Cause && (app.screen.turn == Pane::Cause || app.screen.view == View::Learn);
    let most_uri_rows = if is_roomy || app.screen.focus == Pane::Uri { 3 } else { 2 - usize::from(is_reading) };
    let uri_rows = (uri_length / usize::from(area.width - 13) + 1).min(most_uri_rows) as u16;
    let [first_row, rest] = Layout::vertical([Length(uri_rows + 2), Fill(1)]).areas(area);
    let [method, uri] = Layout::horizontal([Length(11), Fill(1)]).areas(first_row);
    let mut panes = vec![(Pane::Method, method), (Pane::Uri, uri)];

    let wanted = |pane: Pane, width: u16| 2 + content_height(app, pane, width.saturating_sub(4).into()).min(200) as u16;
    let turn = if app.panes().contains(&app.screen.turn) { app.screen.turn } else { Pane::Headers };
    if !is_roomy {
        let most =
            if turn == Pane::Cause || app.screen.focus == turn { rest.height * 11 / 20 } else { rest.height / 3 };
        let height = if app.screen.view == View::Learn && app.screen.focus != turn {
            0
        } else {
            wanted(turn, rest.width).min(most).max(3)
        };
        let [upper, lower] = Layout::vertical([Length(height), Fill(1)]).areas(rest);
        panes.extend([(turn, upper), (Pane::View, lower)]);
        return panes;
    }
    let [left, right] = Layout::horizontal([Length((rest.width * 2 / 5).min(70)), Fill(1)]).areas(rest);
    let settings = wanted(Pane::Settings, left.width).min(left.height / 3 + 1);
    let [texts, keys, settings] = Layout::vertical([Fill(1), Length(5), Length(settings)]).areas(left);
    if matches!(app.screen.focus, Pane::ServerText | Pane::ClientText) {
        panes.push((app.screen.focus, texts));
    } else {
        let [headers, body] =
            Layout::vertical([Fill(1), Length(wanted(Pane::Body, left.width).max(4).min(texts.height / 2))])
                .areas(texts);
        panes.extend([(Pane::Headers, headers), (Pane::Body, body)]);
    }
    let [view, cause] =
        Layout::vertical([Fill(1), Length(wanted(Pane::Cause, right.width).min(right.height / 2))]).areas(right);
    panes.extend([(Pane::Keys, keys), (Pane::Settings, settings), (Pane::View, view), (Pane::Cause, cause)]);
    panes
}

fn content_height(app: &App, pane: Pane, width: usize) -> usize {
    match pane {
        Pane::Keys => Field::KEYS.len(),
        Pane::Settings => Field::settings(app.settings()).len(),
        Pane::Cause => cause::sheet(app, width).lines.len(),
        _ => text::height(app, pane, width),
    }
}

fn draw_pane(frame: &mut Frame, app: &mut App, pane: Pane, area: Rect, takes_turns: bool) {
    if area.height < 3 {
        return;
    }
    app.screen.targets.push((area, Command::Focus(pane)));
    let is_focused = app.screen.focus == pane;
    let mut block = Block::bordered()
        .border_type(if is_focused { BorderType::Thick } else { BorderType::Rounded })
        .border_style(if is_focused { theme::FOCUS } else { theme::QUIET });
    let inner = block.inner(area);
    let inner =
        Rect { x: inner.x + 1, width: inner.width.saturating_sub(if pane <= Pane::Uri { 1 } else { 2 }), ..inner };
    let width = usize::from(inner.width);
    let sheet = match (pane, app.screen.view) {
        (Pane::View, View::Stages) => stages::sheet(app, width),
        (Pane::View, View::Compare) => compare::sheet(app, width),
        (Pane::View, View::Learn) => learn::sheet(app, width),
        (Pane::Cause, _) => cause::sheet(app, width),
        (Pane::Keys | Pane::Settings, _) => form::sheet(app, pane, width),
        _ => text::sheet(app, pane, inner),
    };

    let title = match pane {
        Pane::View => Line::from(Span::styled(format!(" {} ", sheet.title), theme::TITLE)),
        _ if takes_turns && pane > Pane::Uri => tabs(app, pane, area),
        _ => Line::from(Span::styled(format!(" {} ", pane.title()), theme::TITLE)),
    };
    if let Some(aside) =
        sheet.aside.clone().filter(|aside| title.width() + aside.width() + 4 <= usize::from(area.width))
    {
        block = block.title(Line::from(vec![" ".into(), aside.not_dim(), " ".into()]).right_aligned());
    }
    block = block.title(title);
    let (top, below) = sheet.window(app.screen.scroll(pane), inner.height.into());
    match app.document.problem(pane) {
        Some(problem) => {
            block = block.title_bottom(
                Span::styled(format!(" {} ", printable::line(app.derived.secrets.message(&problem))), theme::WRONG)
                    .not_dim(),
            )
        }
        None => {
            block = block.title_bottom(Line::from(more(top + sheet.hidden.0, below + sheet.hidden.1)).right_aligned())
        }
    }
    frame.render_widget(block, area);
    for (row, command) in sheet.clicks.iter().filter(|(row, _)| (top..top + usize::from(inner.height)).contains(row)) {
        app.screen.targets.push((Rect { y: inner.y + (row - top) as u16, height: 1, ..inner }, command.clone()));
    }
    sheet.draw(frame, inner, top, is_focused && app.screen.overlay.is_none());
}

/// Says that there are lines out of sight.
fn more(above: usize, below: usize) -> String {
    match (above, below) {
        (0, 0) => String::new(),
        (_, 0) => " ↑ ".into(),
        (0, _) => format!(" ↓ {below} more "),
        _ => format!(" ↑↓ {below} more "),
    }
}

/// The names of the panes that share a place, with this one picked out.
fn tabs(app: &mut App, shown: Pane, area: Rect) -> Line<'static> {
    let mut x = area.x + 1;
    let mut sharing: Vec<_> =
        app.panes().into_iter().filter(|pane| (Pane::Headers..=Pane::Cause).contains(pane)).collect();
    if sharing.iter().map(|pane| pane.title().len() + 2).sum::<usize>() + 4 > usize::from(area.width) {
        sharing = vec![shown];
    }
    let tab = |pane: Pane| {
        let name = if pane == shown { format!("[{}]", pane.title()) } else { format!(" {} ", pane.title()) };
        app.screen.targets.push((Rect { x, y: area.y, width: name.len() as u16, height: 1 }, Command::Focus(pane)));
        x += name.len() as u16;
        Span::styled(name, if pane == shown { theme::TITLE } else { theme::ASIDE })
    };
    Line::from_iter(sharing.into_iter().map(tab))
}

/// What an output pane says when the request can't be read.
fn unreadable(app: &App, title: &str, width: usize) -> Sheet {
    let mut sheet = Sheet::titled(app, title, width);
    sheet.prose(
        "",
        &format!("Nothing can be computed yet. {}", app.document.first_problem().unwrap_or_default()),
        theme::WRONG,
    );
    sheet
}
