//! The panes that hold editable text.

use std::ops::Range;

use ratatui::style::Style;
use ratatui::text::Span;

use super::sheet::{Click, Sheet, styled};
use super::theme;
use crate::read::Check;
use crate::request::{Body, Extent};
use crate::text::bytes::ByteSlice;
use crate::text::counted;
use crate::text::printable::{self, Glyph};
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::editor::Editor;
use crate::tui::field::Field;
use crate::tui::highlight::UriParts;
use crate::tui::inputs::Source;
use crate::tui::pane::Pane;

pub const MOST_ROWS_UNFOCUSED: u16 = 8;

fn field(pane: Pane) -> Field {
    [Field::Method, Field::Uri, Field::Headers, Field::Body, Field::ServerText]
        .into_iter()
        .find(|field| field.pane() == pane)
        .unwrap_or(Field::ClientText)
}

/// How many rows the text would like.
pub fn height(app: &App, pane: Pane, width: usize) -> u16 {
    let most = usize::from(app.screen.size.height);
    let Some(editor) = app.document.editor(field(pane)) else { return 1 };
    let rows = |line: &String| printable::rows(&line.as_bytes()[..line.len().min(most * width)], width - 1).len();
    let mut total = 0;
    for line in shown_lines(editor, app.screen.focus == pane).iter() {
        total += rows(line);
        if total >= most {
            break;
        }
    }
    total as u16
}

/// An empty last line is only for typing in.
fn shown_lines(editor: &Editor, is_focused: bool) -> &[String] {
    match editor.lines() {
        [rest @ .., last] if last.is_empty() && !rest.is_empty() && !is_focused => rest,
        lines => lines,
    }
}

pub fn sheet(app: &App, pane: Pane, width: usize) -> Sheet {
    let mut sheet = Sheet { aside: aside(app, pane).unwrap_or_default().into(), ..Sheet::titled(app, "", width) };
    let is_focused = app.screen.focus == pane;
    match app.document.editor(field(pane)).filter(|editor| !editor.is_empty()) {
        Some(editor) => lay_out(&mut sheet, Some(field(pane)), editor, is_focused),
        None => {
            sheet.prose("", &invitation(app, pane), theme::QUIET);
            sheet.cursor = is_focused.then_some((0, 0));
        }
    }
    if pane == Pane::Method && is_focused && app.document.typing_in().is_none() {
        sheet.show_as_selected();
    }
    sheet
}

/// The hues of a URI's parts. The host is signed as a header.
pub fn uri_hues(uri: &[u8]) -> Vec<(Range<usize>, Style)> {
    let UriParts { host, path, query } = UriParts::of(uri);
    vec![
        (0..host, theme::PLAIN),
        (host..path, theme::HEADERS),
        (path..query, theme::PATH),
        (query..uri.len(), theme::QUERY),
    ]
}

/// Lays out the page of the text that the cursor is in, so that a huge text costs no more than a small one.
pub fn lay_out(sheet: &mut Sheet, field: Option<Field>, editor: &Editor, is_focused: bool) {
    const PAGE_LINES: usize = 200;
    const PAGE_BYTES: usize = 4096;
    let (cursor_line, cursor_byte) = if is_focused { editor.cursor() } else { (0, 0) };
    let hues = match field {
        Some(Field::Uri) => uri_hues(editor.lines()[0].as_bytes()),
        Some(Field::Headers) => vec![(0..usize::MAX, theme::HEADERS)],
        Some(Field::Body) => vec![(0..usize::MAX, theme::PAYLOAD)],
        _ => Vec::new(),
    };
    let hue = |byte| hues.iter().find(|(bytes, _)| bytes.contains(&byte)).map_or(theme::PLAIN, |(_, hue)| *hue);
    let first = (cursor_line / PAGE_LINES * PAGE_LINES).saturating_sub(PAGE_LINES / 4);
    let count = shown_lines(editor, is_focused).len();
    let last = count.min(if is_focused { cursor_line + PAGE_LINES / 2 } else { MOST_ROWS_UNFOCUSED.into() });
    sheet.hidden = (first, count - last);
    for (number, line) in editor.lines().iter().enumerate().take(last).skip(first) {
        let has_cursor = number == cursor_line;
        let start = if has_cursor { (cursor_byte / PAGE_BYTES).saturating_sub(1) * PAGE_BYTES } else { 0 };
        let start = (0..=start).rfind(|&at| line.is_char_boundary(at)).unwrap_or(0);
        let length = if has_cursor || number.abs_diff(cursor_line) < 3 { 4 * PAGE_BYTES } else { PAGE_BYTES / 4 };
        let page = sheet.secrets.starred(&line.as_bytes()[start..line.len().min(start + length)]);
        let rows = printable::rows(&page, sheet.width.saturating_sub(1).max(1));
        let count = rows.len();
        for (index, row) in rows.iter().enumerate() {
            let is_here = row.last().is_none_or(|glyph| cursor_byte - start.min(cursor_byte) < glyph.bytes.end)
                || index + 1 == count;
            if is_focused && has_cursor && sheet.cursor.is_none() && is_here {
                let column =
                    row.iter().take_while(|glyph| start + glyph.bytes.end <= cursor_byte).map(Glyph::width).sum();
                sheet.cursor = Some((sheet.lines.len(), column));
            }
            if let Some(field) = field {
                let command = click_on_row(field, number, start, row);
                sheet.clicks.push(Click { line: sheet.lines.len(), column: 0, command });
            }
            let mut spans = styled(row, |glyph| hue(start + glyph.bytes.start));
            spans.extend(
                (index + 1 < count || start + length < line.len())
                    .then(|| Span::styled(if index + 1 < count { "↩" } else { "…" }, theme::QUIET)),
            );
            sheet.push(spans);
        }
    }
}

/// What a click on a row does. Its glyphs count their bytes from `start` in the line.
pub fn click_on_row(field: Field, line: usize, start: usize, row: &[Glyph]) -> Command {
    let bytes = row.first().zip(row.last()).map_or(0..0, |(first, last)| first.bytes.start..last.bytes.end);
    Command::PlaceCursor { field, line, bytes: start + bytes.start..start + bytes.end, column: 0 }
}

fn invitation(app: &App, pane: Pane) -> String {
    let body = app.document.body();
    match pane {
        Pane::Method => "GET".into(),
        Pane::Uri => "Type or paste a URL.".into(),
        Pane::Headers => "Type headers as Name: value, one on each line.".into(),
        Pane::Body => match (body.extent(), body.file()) {
            (Extent::Whole, _) if body.is_empty() => {
                format!("Type it, or {} takes a file.", Command::OpenBodyFile.keys())
            }
            (Extent::Whole | Extent::NotKept { .. }, Some(path)) => {
                format!("The file {}. {} clears it.", path.display(), Command::Clear.keys())
            }
            (Extent::NotKept { .. }, None) => format!("Hashed, but not kept. {} clears it.", Command::Clear.keys()),
            _ if body.is_complete() || !body.is_empty() => format!("Not text. {} clears it.", Command::Clear.keys()),
            _ => format!("Not in the capture. Paste it, or {} takes a file.", Command::OpenBodyFile.keys()),
        },
        _ => format!("Paste the {}'s canonical request, string to sign or log.", pane.title().to_lowercase()),
    }
}

fn aside(app: &App, pane: Pane) -> Option<Span<'static>> {
    let check = field(pane).side().map(|side| app.document.case.evidence(side).check());
    Some(match (pane, app.document.source, check) {
        (Pane::Uri, Source::Rebuilt, _) => Span::styled("rebuilt from the pasted text", theme::QUIET),
        (Pane::Uri, Source::Received(number), _) => Span::styled(format!("request {number}"), theme::QUIET),
        (Pane::Uri, Source::Example(_), _) => Span::styled("example", theme::QUIET),
        (Pane::Body, ..) if app.document.shows_form() => Span::styled("a form", theme::QUIET),
        (Pane::Body, ..) => Span::styled(size(app.document.body()), theme::QUIET),
        (.., Some(Check::Confirmed)) => Span::styled("confirmed ✓", theme::RIGHT),
        (.., Some(Check::Failed)) => Span::styled("fails its hash", theme::WRONG),
        _ => return None,
    })
}

pub fn size(body: &Body) -> String {
    let bytes = body.bytes();
    let has_bare_lf = bytes.find_iter("\n").any(|at| !bytes[..at].ends_with(b"\r"));
    let line_ends = match (has_bare_lf, bytes.contains_str("\r\n")) {
        (false, false) => "",
        (true, false) => ", LF",
        (false, true) => ", CRLF",
        (true, true) => ", LF and CRLF",
    };
    match body.extent() {
        Extent::Incomplete { declared: Some(declared) } => format!("{} of {declared} bytes", body.len()),
        Extent::Incomplete { declared: None } | Extent::HashOnly => "unknown".into(),
        _ => format!("{}{line_ends}", counted(body.len(), "byte")),
    }
}
