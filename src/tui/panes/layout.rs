//! Where each pane goes. Typing in a pane never moves that pane, so the edited row holds still.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect, Size};

use super::{answer, text};
use crate::tui::app::App;
use crate::tui::field::{Field, Pane, View};

/// From this size on, every pane is in sight at once.
const ROOMY: Size = Size::new(100, 30);
const BORDERS: u16 = 2;
/// The borders, and a space inside each.
const MARGINS: u16 = 4;
const METHOD_WIDTH: u16 = 11;
const KEYS_HEIGHT: u16 = Field::KEYS.len() as u16 + BORDERS;

pub fn is_roomy(screen: Size) -> bool {
    screen.width >= ROOMY.width && screen.height >= ROOMY.height
}

/// An input pane of one row is drawn as the tabs of all that take turns.
pub fn arrange(app: &mut App, area: Rect) -> Vec<(Pane, Rect)> {
    if app.screen.is_enlarged {
        return vec![(app.screen.focus, area)];
    }
    let is_roomy = is_roomy(app.screen.size);
    let is_reading = app.is_diagnosing() || app.screen.view == View::Learn;
    let most_uri_rows = if is_roomy || app.screen.focus == Pane::Uri { 3 } else { 2 - u16::from(is_reading) };
    let uri_rows = text::height(app, Pane::Uri, (area.width - METHOD_WIDTH - MARGINS).into()).min(most_uri_rows);
    let [first_row, rest] = Layout::vertical([Length(uri_rows + BORDERS), Fill(1)]).areas(area);
    let [method, uri] = Layout::horizontal([Length(METHOD_WIDTH), Fill(1)]).areas(first_row);
    let mut panes = vec![(Pane::Method, method), (Pane::Uri, uri)];
    let outputs = if is_roomy { inputs_beside(app, rest, &mut panes) } else { inputs_above(app, rest, &mut panes) };

    let [answer, view] = Layout::vertical([Length(answer_height(app, outputs)), Fill(1)]).areas(outputs);
    panes.extend([(Pane::Answer, answer), (Pane::View, view)]);
    panes
}

fn wanted_height(app: &App, pane: Pane, width: u16) -> u16 {
    match pane {
        Pane::Keys => KEYS_HEIGHT,
        Pane::Settings => Field::settings(app.settings()).len() as u16 + BORDERS,
        _ => text::height(app, pane, width.saturating_sub(MARGINS + 1).into()) + BORDERS,
    }
}

/// Returns what is left for the outputs.
fn inputs_beside(app: &App, area: Rect, panes: &mut Vec<(Pane, Rect)>) -> Rect {
    let width = (area.width / 3).clamp(44, 64);
    let [left, right] = Layout::horizontal([Length(width), Fill(1)]).areas(area);
    // Measured as if the status had one line. A longer one takes its room from the bottom of Settings.
    let height = app.screen.size.height.saturating_sub(left.y + 2);
    let texts_height = height.saturating_sub(KEYS_HEIGHT + (height * 2 / 5).min(14));
    let [texts, keys, settings] = Layout::vertical([Length(texts_height), Length(KEYS_HEIGHT), Fill(1)]).areas(left);
    if matches!(app.screen.focus, Pane::ServerText | Pane::ClientText) {
        panes.push((app.screen.focus, texts));
    } else {
        let is_in_use = app.screen.focus == Pane::Body || !app.document.body().is_empty();
        let body_height = match (app.document.shows_form(), is_in_use) {
            // A form's headers aren't signed, so its fields get the room.
            (true, _) => texts.height.saturating_sub(2 + BORDERS),
            (false, true) => texts.height * 2 / 5,
            (false, false) => 1 + BORDERS,
        };
        let [headers, body] = Layout::vertical([Fill(1), Length(body_height.max(1 + BORDERS))]).areas(texts);
        panes.extend([(Pane::Headers, headers), (Pane::Body, body)]);
    }
    panes.extend([(Pane::Keys, keys), (Pane::Settings, settings)]);
    right
}

/// Returns what is left for the outputs.
fn inputs_above(app: &App, area: Rect, panes: &mut Vec<(Pane, Rect)>) -> Rect {
    let (pane, height) = match app.screen.turn.filter(|pane| app.panes().contains(pane)) {
        Some(pane) => (pane, wanted_height(app, pane, area.width).min(area.height * 2 / 5).max(1 + BORDERS)),
        None => (Pane::Headers, 1),
    };
    let [input, rest] = Layout::vertical([Length(height), Fill(1)]).areas(area);
    panes.push((pane, input));
    rest
}

fn answer_height(app: &mut App, outputs: Rect) -> u16 {
    /// The view needs this much to be of use.
    const LEAST_VIEW: u16 = 4 + BORDERS;
    let (is_focused, is_roomy) = (app.screen.focus == Pane::Answer, is_roomy(app.screen.size));
    let gives_way = app.screen.view == View::Learn || !is_roomy && app.screen.focus == Pane::View;
    if gives_way && !is_focused {
        return 0;
    }
    if app.is_busy() && app.document.typing_in().is_some() {
        return app.screen.answer_height.min(outputs.height);
    }
    // With nothing to compare, the suspects matter more.
    let least_view =
        if app.is_diagnosing() && app.screen.view == View::Compare && app.pair().is_none() { 0 } else { LEAST_VIEW };
    let most = if is_roomy && least_view > 0 && !is_focused {
        outputs.height / 2
    } else {
        outputs.height.saturating_sub(least_view)
    };
    let most = most.max(3 + BORDERS).min(outputs.height);
    let inside = Size::new(outputs.width.saturating_sub(MARGINS), most.saturating_sub(BORDERS));
    let lines = answer::sheet(app, inside).lines.len().min(inside.height.into()) as u16;
    // What would be left is too little for a pane.
    let height =
        if outputs.height.saturating_sub(lines + BORDERS) <= BORDERS { outputs.height } else { lines + BORDERS };
    app.screen.answer_height = height;
    height
}
