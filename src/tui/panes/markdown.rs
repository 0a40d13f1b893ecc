//! The manual's Markdown, for a terminal. A table becomes a list, since it would seldom fit.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
use ratatui::text::Span;

use super::sheet::{Marks, Sheet, label};
use super::theme;

/// Returns the line on which the paragraph, item or row at `offset` starts.
pub fn write(sheet: &mut Sheet, markdown: &str, offset: usize) -> usize {
    let (mut text, mut cells, mut columns) = (String::new(), Vec::new(), Vec::new());
    let (mut next_number, mut line_at_offset) = (None, 0);
    for (event, source) in Parser::new_ext(markdown, Options::ENABLE_TABLES).into_offset_iter() {
        if matches!(event, Event::Start(_)) && source.start <= offset {
            line_at_offset = sheet.lines.len();
        }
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
                    TagEnd::CodeBlock => {
                        for line in text.lines() {
                            sheet.bytes(vec![label("│ ", 0)], line.as_bytes(), theme::PLAIN, &Marks::default());
                        }
                    }
                    TagEnd::Heading(_) => sheet.prose("", &text, theme::NOTICE),
                    TagEnd::Paragraph => sheet.prose("", &text, theme::PLAIN),
                    _ => {}
                }
                text.clear();
                sheet.push("");
            }
            _ => {}
        }
    }
    line_at_offset
}

fn table_row(sheet: &mut Sheet, columns: &[String], cells: &[String]) {
    let Some((first, rest)) = cells.split_first() else { return };
    if let ([text], "Key") = (rest, columns[0].as_str()) {
        return sheet.prose(label(first, 17).style(theme::KEY), text, theme::PLAIN);
    }
    sheet.prose("", first, theme::TITLE);
    for (column, cell) in columns.iter().skip(1).zip(rest).filter(|(_, cell)| !cell.is_empty()) {
        let lead = if rest.len() > 1 { format!("  {column}: ") } else { "  ".into() };
        sheet.prose(Span::styled(lead, theme::QUIET), cell, theme::PLAIN);
    }
}
