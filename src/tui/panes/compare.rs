//! The Compare view: two sides, aligned by part.

use ratatui::style::{Modifier, Stylize};
use ratatui::text::Span;

use super::sheet::{Marks, Sheet, label};
use super::theme;
use crate::diagnose::alignment::{self, Row};
use crate::diagnose::{Finding, Part, Source, Texts};
use crate::read::{Check, Side};
use crate::recipe::Label;
use crate::sign::Origin;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::results::Pair;

const LABEL_WIDTH: usize = 10;

fn sections([(_, left), (_, right)]: &Pair) -> Vec<(&'static str, Vec<Row>)> {
    left.beside(right).into_iter().map(|(title, left, right)| (title, alignment::rows(left, right))).collect()
}

/// A hash that differs because the texts above it do is no difference of its own.
fn is_stop(row: &Row, earlier_stops: usize, section: usize) -> bool {
    row.differs() && !(row.label == Label::Hash && section > 0 && earlier_stops > 0)
}

/// The rows that the user can step through.
pub fn differences(pair: &Pair) -> Vec<Row> {
    let mut stops = Vec::new();
    for (section, (_, rows)) in sections(pair).into_iter().enumerate() {
        for row in rows {
            if is_stop(&row, stops.len(), section) {
                stops.push(row);
            }
        }
    }
    stops
}

/// Which of the differences a finding is about.
pub fn locate(pair: &Pair, finding: &Finding) -> Option<usize> {
    let rows = differences(pair);
    let has_its_bytes = |row: &Row| {
        finding.bytes.as_ref().is_some_and(|bytes| {
            row.cells.iter().flatten().any(|cell| cell.text == bytes.signed || cell.text == bytes.expected)
        })
    };
    rows.iter().position(has_its_bytes).or_else(|| rows.iter().position(|row| Part::of(row.label) == finding.part))
}

pub fn sheet(app: &App, width: usize) -> Sheet {
    let mut sheet = Sheet::titled(app, "Compare", width);
    let pairs = app.pairs();
    let Some(pair) = pairs.get(app.screen.cursors.pair).or(pairs.first()) else { return lone_side(app, sheet) };
    let [(left_name, left), (right_name, right)] = pair;
    sheet.title = format!("- {}  + {}", described(app, left_name, left), described(app, right_name, right));
    let count = differences(pair).len();
    let chosen = app.screen.cursors.difference.min(count.saturating_sub(1));
    sheet.aside = Some(match count {
        0 => Span::styled("identical ✓", theme::RIGHT),
        _ => Span::styled(format!("difference {} of {count}", chosen + 1), theme::WRONG),
    });
    if count == 0 {
        sheet.prose(
            "",
            &format!("✓ The two are identical, byte for byte ({left_name} and {right_name})."),
            theme::RIGHT,
        );
        sheet.anchor = Some(0..1);
    }
    if [left_name, right_name].contains(&&"ours")
        && app.settings().is_some_and(|settings| settings.time_origin() == Some(Origin::Clock))
    {
        sheet.prose("", "Ours is shown at the pasted text's time. Copies are signed for now.", theme::QUIET);
    }
    let mut stops = 0;
    for (section, (title, rows)) in sections(pair).into_iter().enumerate() {
        sheet.push(Span::styled(title, theme::TITLE));
        for (place, row) in rows.iter().enumerate() {
            let is_stop = is_stop(row, stops, section);
            let name = if place > 0 && rows[place - 1].label == row.label && !is_stop { "" } else { row.label.title() };
            draw_row(&mut sheet, row, name, is_stop && stops == chosen, is_stop);
            stops += usize::from(is_stop);
        }
    }
    if pairs.len() > 1 {
        sheet.push(label(&format!("{} compares two other sides.", Command::NextPair.keys()), 0));
    }
    sheet
}

fn draw_row(sheet: &mut Sheet, row: &Row, name: &str, is_chosen: bool, shows_marks: bool) {
    let start = sheet.lines.len();
    let name = if is_chosen {
        label(&format!("▶{name}"), LABEL_WIDTH).style(theme::TITLE)
    } else {
        label(&format!(" {name}"), LABEL_WIDTH)
    };
    let mut name = Some(name);
    let mut first_mark = None;
    for (side, cell) in row.cells.iter().enumerate().take(if row.differs() { 2 } else { 1 }) {
        let lead = name.take().unwrap_or_else(|| label("", LABEL_WIDTH));
        let style = theme::SIDES[side];
        let sign = Span::styled(if row.differs() { ["- ", "+ "][side] } else { "  " }, style).bold();
        let Some(cell) = cell else {
            sheet.push(vec![lead, sign, label("(no such line)", 0)]);
            continue;
        };
        if cell.text.is_empty() && row.differs() {
            sheet.push(vec![lead, sign, label("(an empty line)", 0)]);
            continue;
        }
        let marks = Marks {
            ranges: if shows_marks { &cell.marks } else { &[] },
            style: style.add_modifier(Modifier::REVERSED),
            carets: Some(style),
        };
        first_mark = first_mark.or(sheet.bytes(vec![lead, sign], &cell.text, theme::PLAIN, &marks).first().copied());
    }
    if is_chosen {
        // In a long row, start where the difference does.
        sheet.anchor = Some(first_mark.unwrap_or(start)..sheet.lines.len());
    }
}

fn described(app: &App, name: &str, texts: &Texts) -> String {
    let side = [Side::Server, Side::Client].into_iter().find(|side| side.name() == name);
    let state = match (texts.source, side.map(|side| app.document.case.evidence(side).check())) {
        (Some(Source::Reconstructed), _) => " (reconstructed)",
        (_, Some(Check::Confirmed)) => " (confirmed ✓)",
        (_, Some(Check::Failed)) => " (fails its hash)",
        _ => "",
    };
    format!("{name}{state}")
}

/// With one side or none, shows what there is and says how to get the other.
fn lone_side(app: &App, mut sheet: Sheet) -> Sheet {
    if app.results().is_none() {
        return super::unreadable(app, "Compare", sheet.width);
    }
    let side = [Side::Server, Side::Client].into_iter().find(|&side| app.document.case.evidence(side).has_text());
    let Some(side) = side else {
        sheet.prose(
            "",
            "Paste the server's error, or a canonical request or string to sign from either side. It appears here \
             beside ours, with the bytes that differ.",
            theme::QUIET,
        );
        return sheet;
    };
    let texts = Texts::reported(app.document.case.evidence(side));
    sheet.title = described(app, side.name(), &texts);
    sheet.prose("", "Nothing to compare it with yet. The Cause pane says what to supply.", theme::QUIET);
    for (title, text, _) in texts.beside(&texts) {
        sheet.push(Span::styled(title, theme::TITLE));
        for run in alignment::rows(text, text).chunk_by(|a, b| a.label == b.label) {
            for (place, row) in run.iter().enumerate() {
                draw_row(&mut sheet, row, if place == 0 { row.label.title() } else { "" }, false, false);
            }
        }
    }
    sheet
}
