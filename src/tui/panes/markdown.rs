//! The manual's Markdown, for a terminal. A table becomes a list, since it would seldom fit.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use ratatui::text::Span;

use super::sheet::{Marks, Sheet};
use super::theme;

pub fn write(sheet: &mut Sheet, markdown: &str) {
    let (mut text, mut cells, mut columns) = (String::new(), Vec::new(), Vec::new());
    let mut next_number = None;
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        match event {
            Event::Text(piece) | Event::Code(piece) => text.push_str(&piece),
            Event::SoftBreak => text.push(' '),
            Event::Start(Tag::List(first)) => next_number = first,
            Event::End(TagEnd::TableCell) => cells.push(std::mem::take(&mut text)),
            Event::End(TagEnd::TableHead) => columns = std::mem::take(&mut cells),
            Event::End(TagEnd::TableRow) => table_row(sheet, &columns, &std::mem::take(&mut cells)),
            Event::End(TagEnd::Item) => {
                let lead = next_number.map_or("• ".into(), |number| format!("{number}. "));
                next_number = next_number.map(|number| number + 1);
                sheet.prose(lead, &std::mem::take(&mut text), theme::PLAIN);
            }
            Event::End(
                end @ (TagEnd::Heading(_) | TagEnd::Paragraph | TagEnd::CodeBlock | TagEnd::List(_) | TagEnd::Table),
            ) => {
                match end {
                    TagEnd::CodeBlock => text.lines().for_each(|line| {
                        drop(sheet.bytes(vec!["  ".into()], line.as_bytes(), theme::FOCUS, &Marks::default()))
                    }),
                    TagEnd::Heading(_) => sheet.prose("", &text, theme::KEY),
                    TagEnd::Paragraph => sheet.prose("", &text, theme::PLAIN),
                    _ => {}
                }
                text.clear();
                sheet.push("");
            }
            _ => {}
        }
    }
}

fn table_row(sheet: &mut Sheet, columns: &[String], cells: &[String]) {
    let Some((first, rest)) = cells.split_first() else { return };
    sheet.prose("", first, theme::TITLE);
    for (column, cell) in columns.iter().skip(1).zip(rest).filter(|(_, cell)| !cell.is_empty()) {
        let lead = if rest.len() > 1 { format!("  {column}: ") } else { "  ".into() };
        sheet.prose(Span::styled(lead, theme::QUIET), cell, theme::PLAIN);
    }
}
