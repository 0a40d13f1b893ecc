//! The Log view: each cause with its fix, over as many of its exchanges as there is room for.

use ratatui::layout::Size;
use ratatui::text::{Line, Span};

use super::sheet::{Sheet, label};
use super::{findings, theme};
use crate::diagnose::Verdict;
use crate::export::summary::Heading;
use crate::text::bytes::lossy;
use crate::text::counted;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::table::Group;

/// From this width on, each row repeats its cause's name.
const WIDE: usize = 110;
const CAUSE_WIDTH: usize = 30;
/// With room for fewer than these in each group, only the cause that has the cursor shows its fix.
const FEW_ROWS: usize = 4;

pub fn sheet(app: &App, size: Size) -> Sheet {
    let mut sheet = Sheet::titled(app, "", usize::from(size.width - 1));
    let (groups, chosen) = (app.groups(), app.chosen_exchange());
    if groups.is_empty() {
        return sheet;
    }
    let rows_with = |most: usize| groups.iter().map(|group| group.numbers.len().min(most)).sum::<usize>();
    let room_under = |headings: &[Vec<Line>]| usize::from(size.height).saturating_sub(1 + headings.concat().len());
    let mut headings = Vec::from_iter(groups.iter().map(|group| heading(app, group, sheet.width, Detail::Whole)));
    if room_under(&headings) < rows_with(FEW_ROWS) {
        let has_cursor = |group: &Group| group.numbers.iter().any(|&number| Some(number) == chosen);
        let detail = |group| if has_cursor(group) { Detail::WithFix } else { Detail::Headline };
        headings = groups.iter().map(|group| heading(app, group, sheet.width, detail(group))).collect();
    }
    let room = room_under(&headings);
    let most = (2..=room).rfind(|&most| rows_with(most) <= room).unwrap_or(2);

    let titles = ["no.", "time", "method", "path", "status", "verdict", "cause"].map(String::from);
    sheet.push(label(&columns(" ", titles, sheet.width), 0));
    for (group, heading) in groups.iter().zip(headings) {
        let (top, place) = (sheet.lines.len(), group.numbers.iter().position(|&number| Some(number) == chosen));
        sheet.lines.extend(heading);
        let count = if group.numbers.len() > most { most - 1 } else { group.numbers.len() };
        let first = (place.unwrap_or(0) + 1).saturating_sub(count);
        for &number in &group.numbers[first..first + count] {
            let (start, is_chosen) = (sheet.lines.len(), Some(number) == chosen);
            let text = columns(if is_chosen { "▶" } else { " " }, cells(app, number, group.heading), sheet.width);
            sheet.push(Span::styled(text, if is_chosen { theme::TITLE } else { theme::PLAIN }));
            sheet.make_clickable(start, &Command::TakeExchange(number));
            if is_chosen {
                sheet.anchor = Some(if top == 1 { 0 } else { top }..start + 2);
            }
        }
        if count < group.numbers.len() {
            sheet.push(label(&format!("{:9}… {} more", "", group.numbers.len() - count), 0));
        }
    }
    sheet
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Detail {
    Headline,
    WithFix,
    /// With a gap before it.
    Whole,
}

fn heading(app: &App, group: &Group, width: usize, detail: Detail) -> Vec<Line<'static>> {
    let mut sheet = Sheet::titled(app, "", width);
    let lead = |mark: &str, style| Span::styled(format!(" {mark} "), style);
    sheet.lines.extend((detail == Detail::Whole).then(Line::default));
    match group.heading {
        None if app.table.is_busy() => sheet.prose(lead("·", theme::QUIET), "Looking for the cause", theme::QUIET),
        None => {
            sheet.prose(lead("?", theme::NOTICE), "Not sorted by cause. Open one to see why it fails.", theme::TITLE)
        }
        Some(Heading::Passed(words)) => sheet.prose(lead("✓", theme::RIGHT), words, theme::TITLE),
        Some(Heading::Failed { verdict, causes, what_sets_apart }) => {
            for cause in causes {
                findings::headline(&mut sheet, lead(verdict.mark(), theme::verdict(*verdict)), cause);
                if detail >= Detail::WithFix {
                    sheet.prose(label("", findings::INDENT), &cause.short_fix, theme::PLAIN);
                }
            }
            if let Some(text) = what_sets_apart.as_ref().filter(|_| detail >= Detail::WithFix) {
                sheet.prose(label("", findings::INDENT), text, theme::QUIET);
            }
        }
    }
    sheet.lines
}

fn cells(app: &App, number: usize, heading: Option<&Heading>) -> [String; 7] {
    let diagnosis = app.table.diagnosis(number);
    let received =
        app.listening.iter().flat_map(|listening| &listening.kept).find(|kept| kept.arrival.number == number);
    let (time, target, status) = match (app.document.entries.get(number - 1), received) {
        (Some(listed), _) => (diagnosis.and_then(|diagnosis| diagnosis.time), listed.target.clone(), listed.status),
        (_, Some(kept)) => (Some(kept.time), Some(lossy(kept.arrival.title())), Some(kept.arrival.status())),
        _ => Default::default(),
    };
    let target = lossy(app.derived.secrets.value(target.unwrap_or_default().as_bytes()));
    let (method, path) = target.split_once(' ').unwrap_or(("", "(not shown)"));
    let (verdict, cause) = match (diagnosis.map(|diagnosis| diagnosis.verdict), heading) {
        (Some(Verdict::Undecided), Some(Heading::Passed(_))) => ("accepted", ""),
        (Some(verdict), Some(Heading::Failed { causes, .. })) => {
            (verdict.word(), causes.first().map_or("", |cause| cause.id))
        }
        (verdict, _) => (verdict.map_or("", Verdict::word), ""),
    };
    let (time, status) = (time.map(|time| time.time_of_day()), status.map(|status| status.to_string()));
    let [method, path, verdict, cause] = [method, path, verdict, cause].map(String::from);
    [number.to_string(), time.unwrap_or_default(), method, path, status.unwrap_or_default(), verdict, cause]
}

fn columns(mark: &str, [number, time, method, path, status, verdict, cause]: [String; 7], width: usize) -> String {
    const OTHER_COLUMNS: usize = 46;
    const WIDEST_PATH: usize = 60;
    let (cause, cause_width) = if width >= WIDE { (&*cause, CAUSE_WIDTH) } else { ("", 0) };
    let path_width = width.saturating_sub(OTHER_COLUMNS + cause_width).clamp(8, WIDEST_PATH);
    // The end of a path tells it from the others.
    let path = label(&printable::around(path.as_bytes(), path.len(), path_width - 2), path_width).content;
    let method = label(&printable::around(method.as_bytes(), 0, 7), 8).content;
    format!(" {mark}{number:>5}  {time:8}  {method}{path} {status:7} {verdict:10} {cause}").trim_end().into()
}

/// `12 exchanges: 2 failed, 10 passed.`
pub fn summary(app: &App) -> (Verdict, String) {
    let groups = app.groups();
    let total: usize = groups.iter().map(|group| group.numbers.len()).sum();
    let with_verdict = |wanted| {
        let has_it =
            |group: &&Group| matches!(group.heading, Some(Heading::Failed { verdict, .. }) if *verdict == wanted);
        groups.iter().filter(has_it).map(|group| group.numbers.len()).sum::<usize>()
    };
    let (failed, undecided) = (with_verdict(Verdict::Mismatch), with_verdict(Verdict::Undecided));
    let unsorted: usize = groups.iter().filter(|group| group.heading.is_none()).map(|group| group.numbers.len()).sum();
    let counts =
        [(failed, "failed"), (undecided, "can't be checked"), (total - failed - undecided - unsorted, "passed")];
    let mut parts =
        Vec::from_iter(counts.iter().filter(|(count, _)| *count > 0).map(|(count, how)| format!("{count} {how}")));
    parts.extend(
        (unsorted > 0).then(|| format!("{unsorted} {}", if app.table.is_busy() { "to go" } else { "not sorted" })),
    );
    let verdict = match (failed, undecided + unsorted) {
        (1.., _) => Verdict::Mismatch,
        (_, 1..) => Verdict::Undecided,
        _ => Verdict::Match,
    };
    (verdict, format!("{}: {}.", counted(total, "exchange"), parts.join(", ")))
}
