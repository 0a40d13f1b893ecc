//! A puzzle's question, which stands in the place of the comparison until it is answered.

use ratatui::layout::Size;
use ratatui::text::Span;

use super::sheet::{Marks, Sheet, label};
use super::{compare, theme};
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::puzzle::Puzzle;

pub fn sheet(app: &App, puzzle: &Puzzle, size: Size) -> Sheet {
    let (number, count) = puzzle.example.puzzle_number().unwrap_or_default();
    let mut sheet = Sheet::titled(app, &format!("Puzzle {number} of {count}: what is wrong?"), size.width.into());
    for (index, line) in puzzle.example.client_code().enumerate() {
        let lead = label(if index == 0 { "client │ " } else { "       │ " }, 0);
        sheet.bytes(vec![lead], line.as_bytes(), theme::PLAIN, &Marks::default());
    }
    sheet.push("");
    let mut anchor = None;
    for (index, choice) in puzzle.choices.iter().enumerate() {
        let (start, is_chosen) = (sheet.lines.len(), index == app.screen.cursors.choice);
        let (mark, mark_style, style) = match (choice.is_guessed, choice.is_right()) {
            (true, true) => ("✓".into(), theme::RIGHT, theme::PLAIN),
            (true, false) => ("✗".into(), theme::WRONG, theme::QUIET),
            (false, _) => ((index + 1).to_string(), theme::KEY, if is_chosen { theme::TITLE } else { theme::PLAIN }),
        };
        sheet.prose(
            Span::styled(format!("{} {mark} ", if is_chosen { "▶" } else { " " }), mark_style),
            &choice.text,
            style,
        );
        if let Some(reason) = choice.why_not.filter(|_| choice.is_guessed && is_chosen) {
            sheet.prose("    ", reason, theme::PLAIN);
        }
        sheet.make_clickable(start, &Command::Guess(index));
        anchor = anchor.or(is_chosen.then_some(start..sheet.lines.len()));
    }
    if let Some(comparison) = app.comparison().filter(|_| app.screen.puzzle_progress.has_hint) {
        sheet.push("");
        if comparison.differences.is_empty() {
            sheet.prose("Hint: ", &compare::conclusion(app, comparison), theme::PLAIN);
        } else {
            let height = usize::from(size.height).saturating_sub(sheet.lines.len());
            compare::write(app, comparison, &mut sheet, height);
        }
    }
    sheet.anchor = anchor;
    sheet
}
