//! The panes that don't have the room, each in a few words. A click opens one.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::fit::Fit;
use super::sheet::{Marks, Sheet, label};
use super::{text, theme};
use crate::sign::{Origin, Settings};
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::field::Field;
use crate::tui::pane::Pane;

const GAP: u16 = 3;

pub fn request_line(frame: &mut Frame, app: &mut App, area: Rect) {
    let (method, uri) =
        (printable::around(app.document.text(Field::Method).as_bytes(), 0, 10), app.document.text(Field::Uri));
    let number = app.open_exchange().map(|number| label(&format!("no. {number} "), 0)).unwrap_or_default();
    let mut sheet = Sheet::titled(app, "", usize::from(area.width - 1).saturating_sub(number.width()));
    frame.render_widget(Line::from(number).right_aligned(), area);
    let lead = Span::raw(format!(" {method} "));
    let method_area = Rect { width: lead.width() as u16, ..area }.intersection(area);
    if uri.is_empty() {
        sheet.push(label(" URI none", 0));
    } else {
        let marks = Marks { styled: &text::uri_hues(uri.as_bytes()), ..Marks::default() };
        sheet.fitted(Fit::OneRow, vec![lead], uri.as_bytes(), theme::PLAIN, &marks);
    }
    sheet.draw(frame, area, 0, false);
    app.screen.targets.extend([(area, Command::Focus(Pane::Uri)), (method_area, Command::Focus(Pane::Method))]);
}

pub fn others(frame: &mut Frame, app: &mut App, panes: &[Pane], area: Rect) {
    let summaries = Vec::from_iter(panes.iter().map(|&pane| summary(app, pane)));
    let lines = |(count, longest): (usize, usize)| {
        let line = |(pane, (text, style)): (&Pane, &(String, Style))| {
            let value = (longest > 0).then(|| format!(" {}", printable::around(text.as_bytes(), 0, longest)));
            Line::from(vec![label(pane.title(), 0), Span::styled(value.unwrap_or_default(), *style)])
        };
        Vec::from_iter(panes.iter().zip(&summaries).take(count).map(line))
    };
    let fits = |lines: &Vec<Line>| {
        lines.iter().map(|line| line.width() + usize::from(GAP)).sum::<usize>() <= usize::from(area.width + GAP - 2)
    };
    // The pasted texts go first, since the comparison shows them. Then the longest summaries are cut.
    let without_texts = panes.iter().filter(|&&pane| pane <= Pane::Settings).count();
    let plans =
        [(panes.len(), 48)].into_iter().chain([48, 24, 20, 16, 12, 9, 6].map(|longest| (without_texts, longest)));
    let lines = plans.map(lines).find(fits).unwrap_or_else(|| lines((without_texts, 0)));
    let mut x = area.x + 1;
    for (&pane, line) in panes.iter().zip(lines) {
        let spot = Rect { x, width: line.width() as u16, ..area }.intersection(area);
        x = x.saturating_add(line.width() as u16 + GAP);
        frame.render_widget(line, spot);
        app.screen.targets.push((spot, Command::Focus(pane)));
    }
}

fn summary(app: &App, pane: Pane) -> (String, Style) {
    let (keys, request) = (app.keys(), app.document.request());
    let text = match pane {
        Pane::Headers if request.headers.is_empty() => "none".into(),
        Pane::Headers => request.headers.len().to_string(),
        Pane::Body if request.body.is_empty() && request.body.is_complete() => "empty".into(),
        Pane::Body => text::size(&request.body),
        Pane::Keys if keys.secret.is_none() => return ("no secret".into(), theme::TITLE),
        Pane::Keys if keys.access_key.is_empty() => "no key id".into(),
        Pane::Keys => app.derived.secrets.value(keys.access_key.as_bytes()).to_string(),
        Pane::Settings => app.settings().map_or("none".into(), settings),
        _ => "text".into(),
    };
    (text, theme::PLAIN)
}

/// `eu-west-1, s3, 09:26`
fn settings(settings: &Settings) -> String {
    let rules = settings.rules();
    let scope = [&settings.region, &settings.service].into_iter().flatten().filter(|_| !rules.scope.is_empty());
    if settings.scheme.origin == Origin::Signature && scope.clone().all(|setting| setting.origin != Origin::Chosen) {
        return "as signed".into();
    }
    let mut words = Vec::from_iter(scope.map(|setting| match setting.origin {
        Origin::Guess => format!("{}?", setting.value),
        _ => setting.value.clone(),
    }));
    words.extend(settings.time.and_then(|time| Some(time.value.time_of_day().get(..5)?.into())));
    words.join(", ")
}
