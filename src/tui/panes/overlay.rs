//! Draws lists, prompts and pages over the panes.

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Length;
use ratatui::layout::{Flex, Layout, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Padding};

use super::sheet::{Marks, Sheet};
use super::{border, contact, list, markdown, text, theme};
use crate::learn::check;
use crate::manual::FOR_USERS;
use crate::sign::Stage;
use crate::text::bytes::ByteSlice;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::overlay::{Overlay, Page, Prompt};
use crate::tui::results::Results;
use crate::tui::screen::Scroll;

pub fn draw(frame: &mut Frame, app: &mut App, screen: Rect) {
    let Some(mut overlay) = app.screen.overlay.take() else { return };
    theme::dim(frame.buffer_mut(), screen);
    // A click beside a list closes it, and none reaches the panes under any overlay.
    app.screen.targets.retain(|(area, _)| !screen.intersects(*area));
    match &mut overlay {
        Overlay::Menu(menu) => {
            let shortcut = menu.shortcut.as_ref().and_then(Command::binding);
            let remark = match shortcut {
                Some(binding) => format!("{}, unless you type on", binding.title.trim_end_matches('…')),
                None if menu.list.words().is_empty() => "Type a word to find a command".into(),
                None => String::new(),
            };
            list::draw(frame, &menu.list, &remark, screen, &mut app.screen.targets);
        }
        Overlay::List(list) => list::draw(frame, list, "", screen, &mut app.screen.targets),
        Overlay::Prompt(prompt) => draw_prompt(frame, app, prompt, screen),
        Overlay::Page(page, scroll) => {
            let width = screen.width.saturating_sub(4).min(100);
            let mut sheet = Sheet::titled(app, "", width.into());
            let height = usize::from(screen.height).saturating_sub(2);
            match page {
                Page::Manual(passage) => {
                    sheet.title = format!(
                        "{} · page {} of {}",
                        FOR_USERS[passage.page].title(),
                        passage.page + 1,
                        FOR_USERS.len()
                    );
                    let start = markdown::write(&mut sheet, FOR_USERS[passage.page].text, passage.offset);
                    sheet.anchor = Some(start..start + height);
                }
                Page::Bytes(stage) => write_bytes(app, *stage, &mut sheet),
                Page::Answer(delivery) => contact::write_answer(&mut sheet, delivery),
                Page::Probe(probed) => contact::write_probe(&mut sheet, probed),
            }
            let (top, below) = sheet.window(scroll, height);
            let inner = open(frame, screen, (width, screen.height), &sheet.title, &border::more(top, below));
            sheet.draw(frame, inner, top, false);
            if let Page::Manual(passage) = page {
                mark_words(frame.buffer_mut(), inner, &passage.words, theme::CHOSEN);
            }
        }
    }
    app.screen.overlay = Some(overlay);
}

/// Clears a box in the middle of the screen, and returns its inside.
pub fn open(frame: &mut Frame, screen: Rect, (width, height): (u16, u16), title: &str, footer: &str) -> Rect {
    let [area] = Layout::horizontal([Length(width + 4)]).flex(Flex::Center).areas(screen);
    let [area] = Layout::vertical([Length(height.saturating_add(2))]).flex(Flex::Center).areas(area);
    let block = Block::bordered().border_type(BorderType::Thick).padding(Padding::horizontal(1));
    let block =
        block.title(Span::styled(format!(" {title} "), theme::TITLE)).title_bottom(Line::from(footer).right_aligned());
    let inner = block.inner(area);
    frame.render_widget(Clear, area);
    frame.render_widget(block, area);
    inner
}

/// Picks out the words that were searched for, which are in lower case.
pub fn mark_words(buffer: &mut Buffer, area: Rect, words: &[String], style: Style) {
    for row in area.rows().filter(|_| !words.is_empty()) {
        let letter = |place| buffer[place].symbol().bytes().next().unwrap_or(b' ').to_ascii_lowercase();
        let letters: Vec<u8> = row.positions().map(letter).collect();
        for word in words {
            for start in letters.find_iter(word) {
                buffer.set_style(Rect { x: row.x + start as u16, width: word.len() as u16, ..row }, style);
            }
        }
    }
}

fn draw_prompt(frame: &mut Frame, app: &App, prompt: &Prompt, screen: Rect) {
    const SIZE: (u16, u16) = (72, 4);
    let inner = open(frame, screen, SIZE, prompt.question.text(), "");
    let mut sheet = Sheet::titled(app, "", inner.width.into());
    text::lay_out(&mut sheet, None, &prompt.editor, true);
    if prompt.is_suggestion {
        sheet.show_as_selected();
    }
    sheet.prose("", &prompt.candidates[..prompt.candidates.len().min(100)].join("  "), theme::QUIET);
    let (top, _) = sheet.window(&mut Scroll::default(), inner.height.into());
    sheet.draw(frame, inner, top, true);
}

fn write_bytes(app: &App, stage: Stage, sheet: &mut Sheet) {
    const MAX_BYTES: usize = 8 << 10;
    let exact = |results: &Results| {
        let shown = sheet.secrets.starred(&results.stage(stage)?.bytes);
        Some(check::exact_bytes(stage, &shown, results.shown().settings.rules()))
    };
    let bytes = app.results().and_then(exact).unwrap_or_default();
    let cut = if bytes.len() > MAX_BYTES { ", the start of them" } else { "" };
    sheet.title = format!("{}: {} bytes{cut}", stage.title(), bytes.len());
    let shown = &bytes[..bytes.len().min(MAX_BYTES)];
    sheet.push(Span::styled("Escaped", theme::TITLE));
    sheet.bytes(vec!["  ".into()], check::escaped(shown).as_bytes(), theme::PLAIN, &Marks::default());
    sheet.push(Span::styled("Hex", theme::TITLE));
    check::hex_dump(shown).into_iter().for_each(|line| sheet.push(format!("  {line}")));
}
