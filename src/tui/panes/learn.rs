//! The Learn view: one step of the algorithm, carried out on the current request.

use ratatui::style::{Style, Stylize};

use super::sheet::{Marks, Sheet, label};
use super::{remedy, stages, theme};
use crate::learn;
use crate::recipe::Label;
use crate::tui::app::App;
use crate::tui::commands::Command;

pub fn sheet(app: &App, width: usize) -> Sheet {
    let Some(results) = app.results() else { return super::without_request(app, "Learn", width) };
    let lessons = learn::lessons(&results.shown().settings);
    let index = app.screen.cursors.lesson.min(lessons.len() - 1);
    let lesson = &lessons[index];
    let mut sheet = Sheet::titled(app, &format!("Step {} of {}: {}", index + 1, lessons.len(), lesson.title), width);
    sheet.hue = lesson.line().map_or(theme::PLAIN, theme::hue);
    let next = match lessons.get(index + 1) {
        Some(next) => format!("next: {}", next.title),
        None => format!("next: {} lists the puzzles", Command::ChooseExample.keys()),
    };
    sheet.aside = label(&next, 0).into();
    stages::rule_changes(app, &mut sheet);

    let working = learn::working(lesson, app.document.request(), results.shown(), &results.signing, app.derived_keys());
    let heading = |text: &str| label(text, 9).style(theme::KEY);
    let label_width = working.steps.iter().chain(&working.result).map(|(name, _)| name.len() + 2).max().unwrap_or(0);
    // A 64-digit hash is easier to read in one piece than under its heading.
    let indent = if width >= 9 + label_width + 66 { 9 } else { 0 };
    let values = |sheet: &mut Sheet, title: &str, rows: &[(String, crate::text::bytes::BString)], style: Style| {
        if indent == 0 && !rows.is_empty() {
            sheet.push(heading(title));
        }
        let mut hue = sheet.hue;
        for (index, (name, value)) in rows.iter().enumerate() {
            // A row that is a line of the signed text has that line's hue, and one with no name continues it.
            if !name.is_empty() {
                hue = line_titled(name).map_or(sheet.hue, theme::hue);
            }
            let lead = if index == 0 && indent > 0 { heading(title) } else { label("", indent.max(1)) };
            sheet.bytes(
                vec![lead, label(name, label_width - usize::from(indent == 0))],
                value,
                style.patch(hue),
                &Marks::default(),
            );
        }
    };
    let gap = |sheet: &mut Sheet| sheet.lines.extend((width >= 85).then(Default::default));

    sheet.prose(heading("In"), &lesson.paragraph("in"), theme::PLAIN);
    gap(&mut sheet);
    sheet.prose(heading("Rule"), &lesson.paragraph("rule"), theme::PLAIN);
    gap(&mut sheet);
    values(&mut sheet, "Working", &working.steps, theme::PLAIN);
    values(&mut sheet, "Out", &working.result, theme::PLAIN.bold());
    if let Some(error) = results
        .shown()
        .error()
        .or(results.signing.error())
        .filter(|_| working.result.len() < 2 && (working.result.is_empty() || lesson.id == "key"))
    {
        sheet.prose(heading(if working.result.is_empty() { "Out" } else { "" }), &remedy(error), theme::NOTICE);
    }
    gap(&mut sheet);
    sheet.prose(heading("Why"), &lesson.paragraph("why"), theme::PLAIN);
    gap(&mut sheet);
    sheet.prose(heading("Mistake"), &lesson.paragraph("mistake"), theme::PLAIN);
    sheet
}

fn line_titled(title: &str) -> Option<Label> {
    let labels =
        [Label::Method, Label::Path, Label::Resource, Label::Query, Label::Header, Label::Names, Label::Payload];
    labels.into_iter().find(|label| label.title() == title)
}
