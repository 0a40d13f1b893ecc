//! What to send: the headers, or the URL or form that holds the signature.

use ratatui::layout::Size;
use ratatui::text::Span;

use super::sheet::{Marks, Sheet, label};
use super::{remedy, theme};
use crate::export::report::mark;
use crate::sign::{Origin, Stage};
use crate::text::bytes::{BString, ByteSlice};
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::{Command, Copyable};
use crate::tui::field::Pane;
use crate::tui::results::Results;
use crate::tui::with_keys;

pub fn sheet(app: &App, size: Size) -> Sheet {
    let width = size.width.into();
    let Some(results) = app.results() else { return super::without_request(app, "Headers to send", width) };
    let signing = &results.signing;
    let (title, lines): (_, Vec<BString>) = match signing.last_stage {
        Some(stage) if stage.is_sent_whole() => {
            let title = match stage {
                Stage::SignedForm => "Form to send",
                Stage::SignedUrl if signing.settings.is_url() => "Presigned URL",
                _ => stage.title(),
            };
            (title, signing.stage(stage).unwrap_or_default().bytes.lines().map(BString::from).collect())
        }
        _ => ("Headers to send", signing.changes.headers.iter().map(|header| header.line()).collect()),
    };
    let mut sheet = Sheet::titled(app, title, width);
    match signing.error() {
        Some(error) => sheet.prose("", &remedy(error), theme::QUIET),
        None => {
            let copy = Command::Copy(Copyable::Essentials).keys();
            let is_for_now = signing.settings.time_origin() != Some(Origin::Chosen) && signing.policy.is_none();
            sheet.aside =
                label(&format!("{copy} copies{}", if is_for_now { ", signed for now" } else { "" }), 0).into();
            // Enlarged, it is whole and scrolls. Otherwise every line must be in sight.
            write(
                &mut sheet,
                &lines,
                if app.screen.focus == Pane::Answer && app.screen.is_enlarged {
                    usize::MAX
                } else {
                    size.height.into()
                },
            );
        }
    }
    notes(results, &mut sheet);
    sheet
}

/// Wraps the lines. If they then need more than `height` rows, each in turn is cut in its middle to one row.
fn write(sheet: &mut Sheet, lines: &[BString], height: usize) {
    const INDENT: &str = "  ";
    let width = sheet.width.saturating_sub(INDENT.len()).max(8);
    let lines: Vec<_> = lines.iter().map(|line| sheet.secrets.starred(line).into_owned()).collect();
    let rows: Vec<_> = lines.iter().map(|line| printable::rows(line, width).len()).collect();
    let mut excess = rows.iter().sum::<usize>().saturating_sub(height);
    // The last line holds the signature, so it is cut last.
    for (line, rows) in lines.iter().zip(rows) {
        let kept = rows - excess.min(rows - 1);
        excess -= rows - kept;
        let line = if kept < rows { cut_in_middle(line, kept * width) } else { line.clone() };
        let name = 0..line.iter().position(|&byte| byte == b' ').unwrap_or(0);
        let marks = Marks { styled: &[(name, theme::HEADERS)], ..Marks::default() };
        sheet.hanging_bytes(INDENT.len(), &line, &marks);
    }
}

fn cut_in_middle(line: &[u8], width: usize) -> Vec<u8> {
    let end = width / 4;
    let start = (width - end - 1).min(line.len());
    [&line[..start], "…".as_bytes(), &line[line.len().saturating_sub(end).max(start)..]].concat()
}

/// What may be wrong with the request, whatever its signature.
fn notes(results: &Results, sheet: &mut Sheet) {
    for finding in &results.inspected {
        let lead = Span::styled(format!("{} ", mark(finding.certainty)), theme::finding(finding.certainty));
        sheet.prose(lead, &with_keys(&format!("{} {}", finding.message, finding.fix)), theme::PLAIN);
    }
}
