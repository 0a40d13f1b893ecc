//! The Stages view: the whole chain, in as much detail as there is room for.

use std::ops::Range;

use ratatui::layout::Size;
use ratatui::style::{Style, Stylize};
use ratatui::text::Span;

use super::fit::{self, Fit};
use super::fold::{self, Priority, Row};
use super::sheet::{Marks, Sheet, label};
use super::theme;
use crate::export::stages::{DerivedKeys, MASKED_KEY, has_titles, labelled_lines};
use crate::recipe::key::Derivation;
use crate::recipe::{Input, Text};
use crate::sign::{Purpose, Stage};
use crate::text::bytes::{BString, ByteSlice, join};
use crate::tui::app::App;
use crate::tui::chain::Step;
use crate::tui::commands::Command;
use crate::tui::highlight;
use crate::tui::pane::Pane;
use crate::tui::results::Results;
use crate::tui::wording::on_screen;

const TITLE_WIDTH: usize = 22;
const NAME_WIDTH: usize = 10;
/// Of values that stand under their title.
const INDENT: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Detail {
    /// One row for each line, and only the names of the headers to send.
    Brief,
    Whole,
    /// With the name of each line, and the sub-steps.
    Open,
}

/// The detail of the last step and of the others, and whether gaps part them. The first that fits is taken.
const PLANS: [(Detail, Detail, bool); 5] = [
    (Detail::Open, Detail::Open, true),
    (Detail::Whole, Detail::Whole, true),
    (Detail::Whole, Detail::Whole, false),
    (Detail::Whole, Detail::Brief, false),
    (Detail::Brief, Detail::Brief, false),
];

pub fn sheet(app: &App, size: Size) -> Sheet {
    let mut sheet = Sheet::titled(app, "", size.width.into());
    let Some(chain) = Chain::of(app) else { return sheet };
    rule_changes(app, &mut sheet);
    // The steps fold first, and then these, so that every step stays in sight.
    let row = |(index, line)| Row {
        lines: vec![line],
        priority: if index == 0 { Priority::Kept } else { Priority::Spare { distance: 0 } },
        click: None,
    };
    let changes = Vec::from_iter(std::mem::take(&mut sheet.lines).into_iter().enumerate().map(row));
    let height = usize::from(size.height);
    let mut rows = Vec::new();
    for plan in PLANS {
        rows = chain.rows(&mut sheet, plan);
        if changes.len() + fold::height_of(&rows) <= height {
            break;
        }
    }
    fold::write(&mut sheet, changes.into_iter().chain(rows).collect(), height, TITLE_WIDTH);
    sheet
}

/// What the chain needs to show the whole headers to send, with no step open.
pub fn wanted_height(app: &App, width: u16) -> usize {
    let mut sheet = Sheet::titled(app, "", width.into());
    let chain = Chain::of(app).map(|chain| Chain { selected: None, ..chain });
    chain.map_or(0, |chain| fold::height_of(&chain.rows(&mut sheet, (Detail::Whole, Detail::Brief, false))))
}

struct Chain<'a> {
    app: &'a App,
    results: &'a Results,
    selected: Option<Stage>,
    /// Those under the cursor.
    inputs: Vec<Input>,
}

/// One line of a step.
#[derive(Default)]
struct Value {
    name: String,
    bytes: BString,
    hue: Style,
    /// The bytes that come from the input under the cursor.
    linked: Vec<Range<usize>>,
    /// How it is computed, or what it is.
    remark: Option<String>,
}

impl<'a> Chain<'a> {
    fn of(app: &'a App) -> Option<Self> {
        let selected = app.selected_stage().filter(|_| app.screen.focus == Pane::View);
        Some(Self { app, results: app.results()?, selected, inputs: highlight::inputs(app) })
    }

    fn rows(&self, sheet: &mut Sheet, (last, others, has_gaps): (Detail, Detail, bool)) -> Vec<Row> {
        let mut rows = Vec::new();
        for (index, step) in self.results.chain.iter().enumerate() {
            let detail = match Some(step.stage) {
                stage if stage == self.selected => Detail::Open,
                stage if stage == self.app.carrier() => last,
                _ => others,
            };
            rows.extend(has_gaps.then(Row::gap));
            rows.extend(self.rows_of_step(sheet, index, step, detail));
        }
        rows
    }

    fn rows_of_step(&self, sheet: &mut Sheet, index: usize, step: &Step, detail: Detail) -> Vec<Row> {
        let values = self.values(step, detail);
        let name_width = if values.iter().any(|value| !value.name.is_empty()) { NAME_WIDTH } else { 0 };
        let widest = name_width + values.iter().map(|value| fit::widest_piece(&value.bytes)).max().unwrap_or(0);
        // A line that must wrap anyway gains little from the title's room, unless the screen is narrow.
        let gains_from_whole_width = widest + INDENT <= sheet.width || sheet.width < 5 * TITLE_WIDTH;
        let is_under = detail != Detail::Brief && widest + TITLE_WIDTH > sheet.width && gains_from_whole_width
            || sheet.width < 2 * TITLE_WIDTH;
        let (is_selected, click) = (self.selected == Some(step.stage), Some(Command::SelectStage(index)));
        let priority = |place: usize, value: &Value| match place {
            _ if is_selected => Priority::Chosen,
            1.. if value.linked.is_empty() => Priority::Spare { distance: place },
            _ => Priority::Kept,
        };

        let mut title = Some(self.title(index, step));
        let mut rows = Vec::new();
        if let Some(title) = title.take_if(|_| is_under) {
            rows.push(Row {
                lines: vec![title.into()],
                priority: priority(0, &Value::default()),
                click: click.clone(),
            });
        }
        for (place, value) in values.iter().enumerate() {
            let mut lead = title.take().unwrap_or_else(|| vec![label("", if is_under { INDENT } else { TITLE_WIDTH })]);
            lead.push(label(&value.name, name_width));
            let fit = if detail == Detail::Brief { Fit::OneRow } else { Fit::Wrapped };
            let write = |sheet: &mut Sheet| value.write(sheet, lead, fit);
            rows.push(Row::written(sheet, priority(place, value), click.clone(), write));
        }
        rows
    }

    fn title(&self, index: usize, step: &Step) -> Vec<Span<'static>> {
        let title = match step.stage {
            Stage::Authorization => "Headers to send",
            Stage::SignedForm => "Form to send",
            Stage::SignedUrl if self.results.signing.settings.is_url() => "Presigned URL",
            stage => stage.title(),
        };
        let has_changed = step.parts.iter().any(|stage| self.app.derived.changed.contains(stage));
        let style = if self.selected == Some(step.stage) { theme::CHOSEN.bold() } else { theme::TITLE };
        vec![
            Span::styled(if has_changed { "•" } else { " " }, theme::NOTICE),
            Span::styled(format!("{} {title}", index + 1), style),
            label("", TITLE_WIDTH.saturating_sub(title.len() + INDENT)),
        ]
    }

    fn values(&self, step: &Step, detail: Detail) -> Vec<Value> {
        let Some(text) = self.results.stage(step.stage) else { return vec![self.what_is_missing(step)] };
        match (step.stage, detail) {
            (Stage::Authorization, _) => self.headers(detail),
            (Stage::SigningKey, Detail::Open) => step.parts.iter().flat_map(|&stage| self.sub_step(stage)).collect(),
            (Stage::SigningKey, _) => vec![self.derivation()],
            (Stage::Signature, _) => vec![Value { remark: self.signature_remark(detail), ..Value::of(&text.bytes) }],
            (Stage::CanonicalRequest, Detail::Open) => {
                self.lines(text, detail).into_iter().chain(self.sub_step(Stage::RequestHash)).collect()
            }
            (Stage::Chunks, Detail::Open) => {
                let string = self.results.stage(Stage::ChunkString).map(|string| self.lines(string, detail));
                let mut string = string.unwrap_or_default();
                if let (Some(first), Some(which)) =
                    (string.first_mut(), self.results.shown().formula(Stage::ChunkString))
                {
                    first.remark = Some(format!("a string to sign: {which}"));
                }
                self.lines(text, detail).into_iter().chain(string).collect()
            }
            _ => self.lines(text, detail),
        }
    }

    /// The first step that can't be computed says why.
    fn what_is_missing(&self, step: &Step) -> Value {
        let first = self.results.chain.iter().find(|step| self.results.stage(step.stage).is_none());
        let error = self.results.shown().error().or(self.results.signing.error());
        let reason = error.filter(|_| first.is_some_and(|first| first.stage == step.stage));
        let text = reason.map_or("waiting".into(), |error| on_screen(&format!("waiting: {error}")));
        Value { hue: theme::QUIET, ..Value::of(text) }
    }

    fn lines(&self, text: &Text, detail: Detail) -> Vec<Value> {
        if text.lines.is_empty() {
            return text.bytes.lines().map(Value::of).collect();
        }
        let lines = labelled_lines(text);
        // A link's terms are empty or alike, so they mean nothing without their names.
        let needs_names = detail == Detail::Open || self.results.shown().settings.rules().signs_terms();
        let has_names = needs_names && has_titles(&lines);
        let value = |((name, line), (_, label)): ((&'static str, Range<usize>), &(_, _))| {
            let spans = text.spans.iter().filter(|(_, input)| self.inputs.contains(input)).map(|(span, _)| span);
            let within = spans.filter(|span| !span.is_empty() && span.start < line.end && line.start < span.end);
            Value {
                name: if has_names { name } else { "" }.into(),
                hue: theme::hue(*label),
                linked: within.map(|span| span.start.saturating_sub(line.start)..span.end - line.start).collect(),
                ..Value::of(&text.bytes[line.clone()])
            }
        };
        lines.into_iter().zip(&text.lines).map(value).collect()
    }

    fn sub_step(&self, stage: Stage) -> Option<Value> {
        let (trace, text) = (self.results.shown(), self.results.stage(stage)?);
        let name = match stage {
            Stage::RequestHash => "its hash".into(),
            _ => stage.title().trim_end_matches(" key").to_lowercase(),
        };
        let is_masked = stage.is_key() && self.app.derived_keys() == DerivedKeys::Masked;
        let bytes = if is_masked { MASKED_KEY.as_bytes() } else { &text.bytes };
        Some(Value { name, remark: trace.formula(stage), ..Value::of(bytes) })
    }

    /// `secret → 20250314 → eu-west-1 → s3 → aws4_request`
    fn derivation(&self) -> Value {
        let trace = self.results.shown();
        let Some(scope) = trace.scope().filter(|_| trace.settings.rules().key.derivation == Derivation::Scope) else {
            return Value::of(trace.formula(Stage::SigningKey).unwrap_or_default());
        };
        let mut chain = Value::of("secret");
        for (part, value) in scope.values() {
            chain.bytes = join!(chain.bytes, " → ", value);
            let end = chain.bytes.len();
            chain.linked.extend(self.inputs.contains(&part.input()).then_some(end - value.len()..end));
        }
        chain
    }

    fn signature_remark(&self, detail: Detail) -> Option<String> {
        let trace = self.results.shown();
        let key = if self.results.stage(Stage::SigningKey).is_some() { "signing key" } else { "secret" };
        let by_key = || format!("{}({key}, string to sign)", trace.settings.algorithm.value.title());
        match detail {
            Detail::Open => Some(trace.formula(Stage::Signature).unwrap_or_else(by_key)),
            _ => (trace.purpose == Purpose::Verify).then(|| "as a server computes it".into()),
        }
    }

    fn headers(&self, detail: Detail) -> Vec<Value> {
        let headers = self.results.signing.changes.headers.iter();
        match detail {
            Detail::Brief => vec![Value::of(bstr::join(", ", headers.map(|header| header.name())))],
            _ => headers.map(|header| Value::of(header.line())).collect(),
        }
    }
}

impl Value {
    fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self { bytes: bytes.as_ref().into(), ..Self::default() }
    }

    fn write(&self, sheet: &mut Sheet, lead: Vec<Span<'static>>, fit: Fit) {
        let indent = lead.iter().map(Span::width).sum();
        let linked = Vec::from_iter(self.linked.iter().map(|range| (range.clone(), theme::LINKED)));
        let (marks, start) = (Marks { styled: &linked, ..Marks::default() }, sheet.lines.len());
        sheet.fitted(fit, lead.clone(), &self.bytes, self.hue, &marks);
        // A formula that doesn't fit after its value stands above it.
        if let Some(remark) = &self.remark
            && !sheet.add_remark(remark)
            && fit == Fit::Wrapped
        {
            sheet.lines.truncate(start);
            sheet.bytes(lead, remark.as_bytes(), theme::QUIET, &Marks::default());
            sheet.bytes(vec![label("", indent)], &self.bytes, self.hue, &marks);
        }
    }
}

/// After a switch of scheme, says which rules changed with it.
pub fn rule_changes(app: &App, sheet: &mut Sheet) {
    let Some(settings) = app.settings().filter(|_| !app.derived.rule_changes.is_empty()) else { return };
    sheet.push(Span::styled(format!(" What changed with {}", settings.rules().title), theme::NOTICE));
    for (rule, old, new) in &app.derived.rule_changes {
        sheet.prose(label(&format!("   {rule}"), INDENT + NAME_WIDTH), &format!("{old} → {new}"), theme::PLAIN);
    }
}
