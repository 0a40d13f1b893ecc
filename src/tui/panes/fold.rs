//! Makes rows fit a height, by leaving out those that matter least.

use ratatui::text::Line;

use super::sheet::{Sheet, label};
use crate::tui::commands::Command;

/// Lines that stay or go together.
pub struct Row {
    pub lines: Vec<Line<'static>>,
    pub priority: Priority,
    pub click: Option<Command>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Priority {
    /// Those that are furthest from what matters go first.
    Spare {
        distance: usize,
    },
    Kept,
    /// It is also scrolled into sight.
    Chosen,
}

impl Row {
    /// Of the lines that `write` adds to the sheet, which doesn't keep them.
    pub fn written(
        sheet: &mut Sheet,
        priority: Priority,
        click: Option<Command>,
        write: impl FnOnce(&mut Sheet),
    ) -> Self {
        let start = sheet.lines.len();
        write(sheet);
        Self { lines: sheet.lines.split_off(start), priority, click }
    }

    pub fn gap() -> Self {
        Self { lines: vec![Line::default()], priority: Priority::Kept, click: None }
    }
}

pub fn height_of(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.lines.len()).sum()
}

/// Adds the rows to the sheet. One line, at this indent, stands for each run that is left out.
pub fn write(sheet: &mut Sheet, rows: Vec<Row>, height: usize, indent: usize) {
    let is_left_out = left_out(&rows, height);
    let mut rows = Vec::from_iter(rows.into_iter().zip(is_left_out));
    for run in rows.chunk_by_mut(|(_, one), (_, next)| *one && *next) {
        let (start, count) = (sheet.lines.len(), run.iter().map(|(row, _)| row.lines.len()).sum::<usize>());
        let (row, is_left_out) = &mut run[0];
        if *is_left_out && count > 1 {
            sheet.push(label(&format!("{:indent$}… {count} more lines", ""), 0));
        } else {
            sheet.lines.append(&mut row.lines);
        }
        row.click.iter().for_each(|command| sheet.make_clickable(start, command));
        if row.priority == Priority::Chosen {
            let first = sheet.anchor.as_ref().map_or(start, |anchor| anchor.start);
            sheet.anchor = Some(first..sheet.lines.len());
        }
    }
}

fn left_out(rows: &[Row], height: usize) -> Vec<bool> {
    let spare = |(index, row): (usize, &Row)| match row.priority {
        Priority::Spare { distance } if !row.lines.is_empty() => Some((distance, index)),
        _ => None,
    };
    let mut order = Vec::from_iter(rows.iter().enumerate().filter_map(spare));
    order.sort_unstable();
    let (mut is_left_out, mut used) = (vec![false; rows.len()], height_of(rows));
    while let Some((_, index)) = order.pop().filter(|_| used > height) {
        let neighbours = [index.wrapping_sub(1), index + 1];
        let joined_runs = neighbours.iter().filter(|&&other| is_left_out.get(other) == Some(&true)).count();
        used = used + 1 - joined_runs - rows[index].lines.len();
        is_left_out[index] = true;
    }
    is_left_out
}
