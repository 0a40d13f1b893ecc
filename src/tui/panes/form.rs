//! The Keys and Settings panes: a labelled row for each field.

use ratatui::text::Span;

use super::sheet::{Click, Sheet, label, styled};
use super::{text, theme};
use crate::keys::KeyOrigin;
use crate::sign::Origin;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::editor::Editor;
use crate::tui::field::Field;
use crate::tui::pane::Pane;

const KEY_LABEL_WIDTH: usize = 12;
const SETTING_LABEL_WIDTH: usize = 16;

/// Out of focus, Settings shows only what it has to ask.
pub fn fields(app: &App, pane: Pane) -> Vec<Field> {
    match (pane, app.missing_setting()) {
        (Pane::Keys, _) => Field::KEYS.to_vec(),
        (_, Some(missing)) if app.screen.focus != pane => vec![missing],
        _ => Field::settings(app.settings()),
    }
}

pub fn sheet(app: &App, pane: Pane, width: usize) -> Sheet {
    /// Any wider, and a row's note is too far from its value.
    const WIDEST: usize = 90;
    let width = width.min(WIDEST);
    let mut sheet = Sheet::titled(app, "", width);
    let label_width = if pane == Pane::Keys { KEY_LABEL_WIDTH } else { SETTING_LABEL_WIDTH };
    for field in fields(app, pane) {
        let (line, is_current) = (sheet.lines.len(), app.screen.field() == Some(field));
        let in_force =
            app.results().and_then(|results| field.in_force(&results.shown().settings, results.shown().signed_names()));
        // A note for the row's right end, and a shorter one for when that doesn't fit.
        let notes: [String; 2] = match (&in_force, &app.keys().secret) {
            (Some((_, origin)), _) => [origin_words(*origin).into(), origin.label().into()],
            (None, Some(secret)) if field == Field::Secret => [format!("{} chars", secret.char_count()), String::new()],
            _ => Default::default(),
        };
        let room = width.saturating_sub(label_width + notes[1].len() + 1).max(4);
        sheet.clicks.push(Click { line, column: 0, command: Command::FocusField(field) });
        let (mut value, column) = match (app.document.editor(field).filter(|editor| !editor.is_empty()), in_force) {
            (Some(editor), _) => typed(&mut sheet, field, editor, label_width, is_current),
            (None, Some((value, _))) if field.is_choice() && is_current => {
                (vec![Span::styled(format!("‹ {value} ›"), theme::KEY)], 0)
            }
            (None, Some((value, _))) => {
                let style = if is_current { theme::QUIET } else { theme::PLAIN };
                (
                    vec![Span::styled(
                        printable::around(value.as_bytes(), 0, room - usize::from(value.len() > room)),
                        style,
                    )],
                    0,
                )
            }
            (None, None) => unset(app, field, room),
        };
        let name = label(field.label(), label_width);
        value.insert(0, if is_current { name.style(theme::TITLE) } else { name });
        let left = width.saturating_sub(value.iter().map(Span::width).sum());
        let note = notes.iter().find(|note| note.len() < left);
        value.extend(note.map(|note| Span::styled(format!("{note:>left$}"), theme::QUIET)));
        sheet.cursor = sheet.cursor.or(is_current.then_some((line, label_width + column)));
        sheet.push(value);
    }
    let keys = app.keys();
    match keys.secret.as_ref().and_then(|secret| secret.stray_characters()) {
        _ if pane != Pane::Keys => {}
        Some(stray) => sheet.aside = Span::styled(format!("secret holds {stray}"), theme::WRONG).into(),
        None if keys.origin == KeyOrigin::Example => sheet.aside = label("example: paste yours", 0).into(),
        None => {}
    }
    sheet
}

fn origin_words(origin: Origin) -> &'static str {
    match origin {
        Origin::Chosen => "your choice",
        Origin::Signature => "as signed",
        Origin::Request => "as sent",
        Origin::Host => "from host",
        Origin::Guess => "a guess",
        Origin::Variable(name) => name,
        Origin::Profile => "from profile",
        Origin::Scheme => "scheme's rule",
        Origin::Service => "for service",
        Origin::Token => "for token",
        Origin::Clock => "clock",
        Origin::Pasted => "as pasted",
        Origin::Default => "default",
    }
}

/// The part of a line around its cursor, and the cursor's column.
fn typed(
    sheet: &mut Sheet,
    field: Field,
    editor: &Editor,
    indent: usize,
    is_current: bool,
) -> (Vec<Span<'static>>, usize) {
    let room = sheet.width.saturating_sub(indent + 2).max(4);
    let cursor = if is_current { editor.cursor().1 } else { 0 };
    let line = sheet.secrets.starred(editor.lines()[0].as_bytes());
    let rows = printable::rows(&line, room);
    let index =
        rows.iter().position(|row| row.last().is_some_and(|glyph| cursor < glyph.bytes.end)).unwrap_or(rows.len() - 1);
    let column: usize =
        rows[index].iter().take_while(|glyph| glyph.bytes.end <= cursor).map(printable::Glyph::width).sum();
    let command = text::click_on_row(field, 0, 0, &rows[index]);
    sheet.clicks.push(Click { line: sheet.lines.len(), column: indent + usize::from(index > 0), command });
    let more = |is_cut: bool| is_cut.then(|| Span::styled("…", theme::QUIET));
    let spans =
        more(index > 0).into_iter().chain(styled(&rows[index], |_| theme::PLAIN)).chain(more(index + 1 < rows.len()));
    (spans.collect(), column + usize::from(index > 0))
}

fn unset(app: &App, field: Field, room: usize) -> (Vec<Span<'static>>, usize) {
    let (text, style) = match (field, &app.keys().secret) {
        (Field::Secret, Some(secret)) => {
            let dots = secret.char_count().min(room).min(16);
            return (vec!["•".repeat(dots).into()], dots);
        }
        (Field::Secret | Field::AccessKey, _) => ("type or paste it", theme::QUIET),
        (Field::Token | Field::ChunkSize | Field::Trailer | Field::Wrapper, _) => ("none", theme::QUIET),
        (Field::Bucket, _) => ("none in the host", theme::QUIET),
        (Field::Region | Field::RegionSet | Field::Service | Field::Cluster, _) if app.results().is_some() => {
            ("type it here", theme::NOTICE)
        }
        _ => ("", theme::QUIET),
    };
    (vec![Span::styled(text, style)], 0)
}
