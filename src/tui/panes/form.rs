//! The Keys and Settings panes: a labelled row for each field.

use ratatui::text::Span;

use super::sheet::{Sheet, label, styled};
use super::theme;
use crate::keys::KeyOrigin;
use crate::redact::Redactor;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::editor::Editor;
use crate::tui::field::{Field, Pane};

const LABEL_WIDTH: usize = 12;

pub fn sheet(app: &App, pane: Pane, width: usize) -> Sheet {
    let mut sheet = Sheet::titled(app, "", width);
    let fields = if pane == Pane::Keys { Field::KEYS.to_vec() } else { Field::settings(app.settings()) };
    for field in fields {
        let is_current = app.screen.field() == Some(field);
        let in_force =
            app.results().and_then(|results| field.in_force(&results.shown().settings, results.shown().signed_names()));
        let note = match (&in_force, &app.keys().secret) {
            (Some((_, origin)), _) => origin.label().into(),
            (None, Some(secret)) if field == Field::Secret => format!("{} chars", secret.char_count()),
            _ => String::new(),
        };
        let room = width.saturating_sub(LABEL_WIDTH + note.len() + 2).max(4);
        let (mut value, column) = match (app.document.editor(field).filter(|editor| !editor.is_empty()), in_force) {
            (Some(editor), _) => typed(editor, &sheet.secrets, room, is_current),
            (None, Some((value, _))) if field.is_choice() && is_current => {
                (vec![Span::styled(format!("‹ {value} ›"), theme::KEY)], 0)
            }
            (None, Some((value, _))) => (
                vec![Span::styled(
                    printable::around(value.as_bytes(), 0, room - 1),
                    if is_current { theme::QUIET } else { theme::PLAIN },
                )],
                0,
            ),
            (None, None) => unset(app, field, room),
        };
        let used: usize = value.iter().map(Span::width).sum();
        value.insert(
            0,
            if is_current {
                label(field.label(), LABEL_WIDTH).style(theme::TITLE)
            } else {
                label(field.label(), LABEL_WIDTH)
            },
        );
        value.push(Span::styled(format!("{note:>0$}", width.saturating_sub(LABEL_WIDTH + used)), theme::QUIET));
        sheet.cursor = sheet.cursor.or(is_current.then_some((sheet.lines.len(), LABEL_WIDTH + column)));
        sheet.clicks.push((sheet.lines.len(), Command::FocusField(field)));
        sheet.push(value);
    }
    let keys = app.keys();
    sheet.aside = match keys.secret.as_ref().and_then(|secret| secret.stray_characters()) {
        _ if pane != Pane::Keys => None,
        Some(stray) => Some(Span::styled(format!("secret holds {stray}"), theme::WRONG)),
        None => (keys.origin == KeyOrigin::Example).then(|| Span::styled("example: paste yours", theme::ASIDE)),
    };
    sheet
}

/// The part of a line around its cursor, and the cursor's column.
fn typed(editor: &Editor, secrets: &Redactor, room: usize, is_current: bool) -> (Vec<Span<'static>>, usize) {
    let cursor = if is_current { editor.cursor().1 } else { 0 };
    let line = secrets.starred(editor.lines()[0].as_bytes());
    let rows = printable::rows(&line, room);
    let index =
        rows.iter().position(|row| row.last().is_some_and(|glyph| cursor < glyph.bytes.end)).unwrap_or(rows.len() - 1);
    let column: usize =
        rows[index].iter().take_while(|glyph| glyph.bytes.end <= cursor).map(printable::Glyph::width).sum();
    let more = |is_cut: bool| is_cut.then(|| Span::styled("…", theme::QUIET));
    let spans =
        more(index > 0).into_iter().chain(styled(&rows[index], |_| theme::PLAIN)).chain(more(index + 1 < rows.len()));
    (spans.collect(), column + usize::from(index > 0))
}

fn unset(app: &App, field: Field, room: usize) -> (Vec<Span<'static>>, usize) {
    let (text, style) = match (field, &app.keys().secret) {
        (Field::Secret, Some(secret)) => {
            let dots = secret.char_count().min(room).min(20);
            return (vec!["•".repeat(dots).into()], dots);
        }
        (Field::Secret | Field::AccessKey, _) => ("type or paste it", theme::QUIET),
        (Field::Token, _) => ("none", theme::QUIET),
        (Field::Bucket, _) => ("none in the host", theme::QUIET),
        (Field::Region | Field::Service, _) if app.results().is_some() => ("type it here", theme::WRONG),
        _ => ("", theme::QUIET),
    };
    (vec![Span::styled(text, style)], 0)
}
