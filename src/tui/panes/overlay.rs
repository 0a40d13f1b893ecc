//! Draws the menu, lists, prompts and pages over the panes.

use ratatui::Frame;
use ratatui::layout::Constraint::Length;
use ratatui::layout::{Flex, Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Padding};
use unicode_width::UnicodeWidthStr;

use super::sheet::{Marks, Sheet, label};
use super::{markdown, text, theme};
use crate::learn::check;
use crate::manual::PAGES;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::{BINDINGS, Command};
use crate::tui::overlay::{List, Overlay, Page};
use crate::tui::screen::Scroll;

pub fn draw(frame: &mut Frame, app: &mut App, screen: Rect) {
    let Some(mut overlay) = app.screen.overlay.take() else { return };
    // A click beside a list closes it, and none reaches the panes under any overlay.
    app.screen.targets.retain(|(area, _)| !screen.intersects(*area));
    match &mut overlay {
        Overlay::List(list) => {
            app.screen.targets.push((screen, Command::Close));
            draw_list(frame, list, screen, &mut app.screen.targets);
        }
        Overlay::Prompt(question, editor) => {
            let inner = open(frame, screen, (72, 2), question.text(), "");
            let mut sheet = Sheet::titled(app, "", inner.width.into());
            text::lay_out(&mut sheet, editor, true);
            let (top, _) = sheet.window(&mut Scroll::default(), inner.height.into());
            sheet.draw(frame, inner, top, true);
        }
        Overlay::Page(page, top) => {
            let width = screen.width.saturating_sub(4).min(100);
            let sheet = page_sheet(app, *page, width.into());
            let mut scroll = Scroll { top: *top, ..Scroll::default() };
            let below;
            (*top, below) = sheet.window(&mut scroll, usize::from(screen.height).saturating_sub(2));
            let more = super::more(*top, below);
            let inner = open(frame, screen, (width, screen.height), &sheet.title, &more);
            sheet.draw(frame, inner, *top, false);
        }
    }
    app.screen.overlay = Some(overlay);
}

/// Clears a box in the middle of the screen, and returns its inside.
fn open(frame: &mut Frame, screen: Rect, (width, height): (u16, u16), title: &str, footer: &str) -> Rect {
    let [area] = Layout::horizontal([Length(width + 4)]).flex(Flex::Center).areas(screen);
    let [area] = Layout::vertical([Length(height.saturating_add(2))]).flex(Flex::Center).areas(area);
    let block =
        Block::bordered().border_type(BorderType::Thick).border_style(theme::FOCUS).padding(Padding::horizontal(1));
    let block =
        block.title(Span::styled(format!(" {title} "), theme::TITLE)).title_bottom(Line::from(footer).right_aligned());
    let inner = block.inner(area);
    frame.render_widget(Clear, area);
    frame.render_widget(block, area);
    inner
}

fn draw_list(frame: &mut Frame, list: &mut List, screen: Rect, targets: &mut Vec<(Rect, Command)>) {
    let (most_width, most_rows) = (usize::from(screen.width) - 4, usize::from(screen.height) - 2);
    let widest = list.items.iter().take(500).map(|item| item.text.width() + item.aside.width() + 5).max().unwrap_or(0);
    let item_width = widest.max(list.title.width()).min(most_width);
    let columns = if list.items.len() > most_rows.min(24) { (most_width / item_width).clamp(1, 2) } else { 1 };
    list.rows = list.items.len().div_ceil(columns).max(1);
    let top = (list.chosen % list.rows + 1).saturating_sub(most_rows);
    let more = super::more(top, list.rows.saturating_sub(top + most_rows));
    let inner =
        open(frame, screen, ((columns * item_width) as u16, list.rows.min(most_rows) as u16), &list.title, &more);
    for (index, item) in
        list.items.iter().enumerate().filter(|(index, _)| (top..top + most_rows).contains(&(index % list.rows)))
    {
        let area = Rect::new(
            inner.x + (index / list.rows * item_width) as u16,
            inner.y + (index % list.rows - top) as u16,
            item_width as u16 - 1,
            1,
        )
        .intersection(inner);
        let room = item_width.saturating_sub(item.aside.width() + 4);
        let text = printable::around(item.text.as_bytes(), 0, room.max(2));
        let letter = Span::styled(format!("{}  ", item.letter.unwrap_or(' ')), theme::KEY);
        let line = Line::from(vec![letter, label(&text, room).style(theme::PLAIN), label(&item.aside, 0)]);
        frame.render_widget(if index == list.chosen { line.style(theme::CHOSEN) } else { line }, area);
        targets.push((area, item.command.clone()));
    }
}

fn page_sheet(app: &App, page: Page, width: usize) -> Sheet {
    let mut sheet = Sheet::titled(app, "", width);
    match page {
        Page::Help(number) => {
            let page = number.checked_sub(1).and_then(|index| PAGES.get(index));
            let next = PAGES.get(number).map_or("Key bindings", |page| page.title());
            sheet.title = format!(
                "{} · page {} of {} · → {next}",
                page.map_or("Key bindings", |page| page.title()),
                number + 1,
                PAGES.len() + 1
            );
            match page {
                Some(page) => markdown::write(&mut sheet, page.text),
                None => keys(&mut sheet),
            }
        }
        Page::Bytes(stage) => {
            const MAX_BYTES: usize = 8 << 10;
            let bytes = app
                .results()
                .and_then(|results| results.stage(stage))
                .map(|text| check::exact_bytes(stage, &sheet.secrets.starred(&text.bytes)))
                .unwrap_or_default();
            sheet.title = format!(
                "{}: {} bytes{}",
                stage.title(),
                bytes.len(),
                if bytes.len() > MAX_BYTES { ", the start of them" } else { "" }
            );
            let shown = &bytes[..bytes.len().min(MAX_BYTES)];
            sheet.push(Span::styled("Escaped", theme::TITLE));
            sheet.bytes(vec!["  ".into()], check::escaped(shown).as_bytes(), theme::PLAIN, &Marks::default());
            sheet.push(Span::styled("Hex", theme::TITLE));
            check::hex_dump(shown).into_iter().for_each(|line| sheet.push(format!("  {line}")));
        }
    }
    sheet
}

fn keys(sheet: &mut Sheet) {
    let introduction = "Typing edits at once. Paste a request, an error, a log or keys in any pane but Body, and it \
                        goes where it belongs. With the cursor on an input, the bytes that it makes are underlined in \
                        the stages.";
    sheet.prose("", introduction, theme::PLAIN);
    sheet.push("");
    let (direct, in_menu): (Vec<_>, Vec<_>) = BINDINGS.iter().partition(|binding| !binding.keys.is_empty());
    for binding in direct.into_iter().chain(in_menu) {
        let keys = binding
            .keys
            .iter()
            .map(ToString::to_string)
            .chain(binding.letter.map(|letter| format!("{} {letter}", Command::Menu.keys())));
        sheet.push(vec![label(&keys.collect::<Vec<_>>().join(", "), 24).style(theme::KEY), binding.title.into()]);
    }
    sheet.push("");
    sheet.prose(
        "",
        "In text: arrows, Home and End move, and with Ctrl go by word or to either end. Ctrl+W deletes a word, and \
         Ctrl+K the rest of the line.",
        theme::PLAIN,
    );
}
