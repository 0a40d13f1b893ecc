//! The Learn view: one step of the algorithm, carried out on the request in the panes or on a text to edit.

use ratatui::layout::Size;
use ratatui::style::{Style, Stylize};
use ratatui::text::Span;

use super::sheet::{Marks, Sheet, label};
use super::{exercise, stages, text, theme};
use crate::learn::{self, Lesson, Page};
use crate::recipe::Label;
use crate::text::bytes::BString;
use crate::text::hash;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::editor::Editor;
use crate::tui::pane::Pane;
use crate::tui::wording::remedy;

pub const HEADING_WIDTH: usize = 9;
const HASH_WIDTH: usize = 64;

/// For the line under the title.
pub fn headline(app: &App) -> String {
    match app.page() {
        Some(Page::Hash(_)) => "Start here. Type to change the text, and watch its digest.".into(),
        Some(Page::Hmac(_)) => "Type to change the text or the key, and watch the digest.".into(),
        Some(Page::Exercise(..)) => exercise::headline(app),
        Some(Page::Lesson(_)) => "The lessons sign the request below. Edit it, and they follow.".into(),
        None => "The lessons need a request. Paste one, or type its URI.".into(),
    }
}

fn title(page: &Page) -> &'static str {
    match page {
        Page::Hash(lesson) | Page::Hmac(lesson) | Page::Lesson(lesson) => lesson.title,
        Page::Exercise(..) => "Your turn",
    }
}

pub fn sheet(app: &App, size: Size) -> Sheet {
    let (pages, index) = (app.pages(), app.page_index());
    let mut sheet = Sheet::titled(app, "", size.width.into());
    let Some(page) = pages.get(index) else { return sheet };
    sheet.title = format!("Step {} of {}: {}", index + 1, pages.len(), title(page));
    let puzzles = || format!("{} lists the puzzles", Command::ChooseExample.keys());
    sheet.aside =
        label(&format!("next: {}", pages.get(index + 1).map_or_else(puzzles, |next| title(next).into())), 0).into();
    let sections = match page {
        Page::Exercise(lesson, question) => {
            exercise::write(app, &mut sheet, lesson, *question);
            return sheet;
        }
        Page::Hash(lesson) | Page::Hmac(lesson) => basics(app, &mut sheet, lesson, matches!(page, Page::Hmac(_))),
        Page::Lesson(lesson) => rule(app, &mut sheet, lesson),
    };
    // Gaps between the sections, if there is room for them all.
    if sheet.lines.len() + sections.len() <= usize::from(size.height) {
        sections.into_iter().rev().for_each(|start| sheet.insert_gap(start));
    }
    sheet
}

pub fn heading(text: &str) -> Span<'static> {
    label(text, HEADING_WIDTH).style(theme::KEY)
}

/// Writes a paragraph of the lesson, and returns the line on which it starts.
fn paragraph(sheet: &mut Sheet, lesson: &Lesson, title: &str) -> usize {
    let start = sheet.lines.len();
    sheet.prose(heading(title), &lesson.paragraph(&title.to_lowercase()), theme::PLAIN);
    start
}

/// Returns the lines on which the later sections start.
fn basics(app: &App, sheet: &mut Sheet, lesson: &Lesson, has_key: bool) -> Vec<usize> {
    let course = &app.course;
    paragraph(sheet, lesson, "Rule");
    let (start, is_in_key) = (sheet.lines.len(), has_key && course.is_in_key);
    let (key, text) = (course.key.text(), course.text.text());
    if has_key {
        field(app, sheet, "Key", &course.key, is_in_key);
    }
    field(app, sheet, "Text", &course.text, !is_in_key);
    let (name, digest) = match has_key {
        true => ("HMAC", hash::hmac_sha256(key.as_bytes(), text.as_bytes())),
        false => ("SHA-256", hash::sha256(text.as_bytes())),
    };
    sheet.bytes(vec![heading(name)], &hash::to_hex(&digest), theme::PAYLOAD.bold(), &Marks::default());
    vec![start, paragraph(sheet, lesson, "Why"), paragraph(sheet, lesson, "Mistake")]
}

/// A line to type in, after its heading.
pub fn field(app: &App, sheet: &mut Sheet, title: &str, editor: &Editor, is_current: bool) {
    const PROMPT: &str = "› ";
    let indent = HEADING_WIDTH + 2;
    let mut inside = Sheet::titled(app, "", sheet.width.saturating_sub(indent).max(8));
    text::lay_out(&mut inside, None, editor, is_current && app.screen.focus == Pane::View);
    sheet.cursor = inside.cursor.map(|(line, column)| (sheet.lines.len() + line, indent + column)).or(sheet.cursor);
    for (index, mut line) in inside.lines.into_iter().enumerate() {
        let lead = if index == 0 { [heading(title), label(PROMPT, 0)] } else { [label("", indent), label("", 0)] };
        line.spans.splice(0..0, lead);
        sheet.push(line);
    }
}

/// Returns the lines on which the later sections start.
fn rule(app: &App, sheet: &mut Sheet, lesson: &Lesson) -> Vec<usize> {
    let Some(results) = app.results() else { return Vec::new() };
    sheet.hue = lesson.line().map_or(theme::PLAIN, theme::hue);
    stages::rule_changes(app, sheet);
    let working = learn::working(lesson, app.document.request(), results.shown(), &results.signing, app.derived_keys());
    let name_width = name_width(working.steps.iter().chain(&working.result));
    paragraph(sheet, lesson, "In");
    let mut starts = vec![paragraph(sheet, lesson, "Rule"), sheet.lines.len()];
    values(sheet, "Working", &working.steps, name_width, theme::PLAIN);
    values(sheet, "Out", &working.result, name_width, theme::PLAIN.bold());
    let lacks_result = working.result.is_empty() || working.result.len() == 1 && lesson.id == "key";
    if let Some(error) = results.shown().error().or(results.signing.error()).filter(|_| lacks_result) {
        sheet.prose(heading(if working.result.is_empty() { "Out" } else { "" }), &remedy(error), theme::NOTICE);
    }
    starts.extend([paragraph(sheet, lesson, "Why"), paragraph(sheet, lesson, "Mistake")]);
    starts
}

pub fn name_width<'a>(rows: impl IntoIterator<Item = &'a (String, BString)>) -> usize {
    rows.into_iter().map(|(name, _)| name.len() + 2).max().unwrap_or(0)
}

/// Named values, beside their heading if they fit there, and else under it.
pub fn values(sheet: &mut Sheet, title: &str, rows: &[(String, BString)], name_width: usize, style: Style) {
    let widest = rows.iter().map(|(_, value)| value.len()).max().unwrap_or(0);
    let is_beside = HEADING_WIDTH + name_width + widest.min(HASH_WIDTH + 2) <= sheet.width;
    let has_names_beside = name_width + widest.min(HASH_WIDTH) <= sheet.width;
    if !is_beside && !rows.is_empty() {
        sheet.push(heading(title));
    }
    let mut hue = sheet.hue;
    for (index, (name, value)) in rows.iter().enumerate() {
        // A row that is a line of the signed text has that line's hue, and one with no name continues it.
        if !name.is_empty() {
            hue = line_titled(name).map_or(sheet.hue, theme::hue);
        }
        let lead = if is_beside {
            vec![heading(if index == 0 { title } else { "" }), label(name, name_width)]
        } else if has_names_beside {
            vec![label(&format!(" {name}"), name_width)]
        } else {
            sheet.lines.extend((!name.is_empty()).then(|| label(&format!(" {name}"), 0).into()));
            vec![label("", 3)]
        };
        sheet.bytes(lead, value, style.patch(hue), &Marks::default());
    }
}

fn line_titled(title: &str) -> Option<Label> {
    let labels =
        [Label::Method, Label::Path, Label::Resource, Label::Query, Label::Header, Label::Names, Label::Payload];
    labels.into_iter().find(|label| label.title() == title)
}
