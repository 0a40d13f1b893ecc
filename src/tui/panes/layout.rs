//! Where each pane goes. The one with the cursor grows, and the others fold to a line unless there is room to spare.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect, Size};

use super::{answer, border, form, puzzle, stages, text};
use crate::tui::app::App;
use crate::tui::pane::{Pane, View};
use crate::tui::screen::Heights;

pub const BORDERS: u16 = 2;
const METHOD_WIDTH: u16 = 10;

pub enum Slot {
    Answer,
    Pane(Pane),
    /// The method and the URI in one line.
    RequestLine,
    /// The other folded panes in one line.
    Folded(Vec<Pane>),
}

pub fn arrange(app: &mut App, area: Rect) -> Vec<(Slot, Rect)> {
    let focus = app.screen.focus;
    // While the user types, only the edited pane changes its height, so its rows don't move.
    if !app.screen.holds_still {
        app.screen.heights = heights(app, area.as_size());
    }
    let mut heights = app.screen.heights.clone();
    if app.screen.holds_still && focus != Pane::View {
        heights.panes.insert(focus.max(Pane::Uri), focused_height(app, area.width));
    }

    let mut rest = area;
    let mut next = |height: u16| {
        let [taken, left] = Layout::vertical([Length(height), Fill(1)]).areas(rest);
        rest = left;
        taken
    };
    let mut slots = vec![(Slot::Answer, next(heights.answer))];
    if app.screen.is_enlarged {
        slots.push((Slot::Pane(focus), rest));
        return slots;
    }
    if shows_inputs(app) {
        if let Some(&height) = heights.panes.get(&Pane::Uri) {
            let [method, uri] = Layout::horizontal([Length(METHOD_WIDTH), Fill(1)]).areas(next(height));
            slots.extend([(Slot::Pane(Pane::Method), method), (Slot::Pane(Pane::Uri), uri)]);
        } else {
            slots.push((Slot::RequestLine, next(1)));
        }
        let others = app.panes().into_iter().filter(|pane| (Pane::Headers..Pane::View).contains(pane));
        let (open, folded): (Vec<_>, Vec<_>) = others.partition(|pane| heights.panes.contains_key(pane));
        slots.extend(open.into_iter().map(|pane| (Slot::Pane(pane), next(heights.panes[&pane]))));
        slots.push((Slot::Folded(folded), next(1)));
    }
    slots.push((Slot::Pane(Pane::View), rest));
    slots
}

fn shows_inputs(app: &App) -> bool {
    app.screen.focus != Pane::View || app.is_view_about_request()
}

fn wanted_height(app: &App, pane: Pane, width: u16) -> u16 {
    let width = if pane <= Pane::Uri { width - METHOD_WIDTH } else { width };
    BORDERS
        + match pane {
            Pane::Keys | Pane::Settings => form::fields(app, pane).len() as u16,
            _ => text::height(app, pane.max(Pane::Uri), border::inner_width(pane, width).into()),
        }
}

fn focused_height(app: &App, width: u16) -> u16 {
    let most = (app.screen.size.height * 2 / 5).saturating_sub(room_for_link(app));
    wanted_height(app, app.screen.focus, width).min(most).max(1 + BORDERS)
}

/// What a link allows says more than its URL, so the answer takes these lines from the pane.
fn room_for_link(app: &App) -> u16 {
    let is_link =
        app.is_diagnosing() && app.settings().is_some_and(|settings| settings.is_url() && settings.wrapper.is_none());
    if is_link && (app.screen.focus <= Pane::Uri || app.screen.focus == Pane::View) { 3 } else { 0 }
}

fn heights(app: &App, area: Size) -> Heights {
    /// For a headline, its fix and the next step.
    const LEAST_ANSWER: u16 = 5;
    let (focus, view) = (app.screen.focus, app.screen.view);
    let mut heights = Heights::default();
    if focus != Pane::View {
        heights.panes.insert(focus.max(Pane::Uri), focused_height(app, area.width));
    }
    if app.missing_setting().is_some() && view != View::Learn {
        heights.panes.entry(Pane::Settings).or_insert(1 + BORDERS);
    }
    let folded_lines = 1 + u16::from(focus > Pane::Uri);
    let inputs = if shows_inputs(app) { heights.panes.values().sum::<u16>() + folded_lines } else { 0 };
    let mut spare = area.height.saturating_sub(inputs + wanted_view_height(app, area.width));

    let most = spare.max((LEAST_ANSWER + room_for_link(app)).min(area.height / 2));
    let lines = answer::sheet(app, area.width.into(), most.into()).lines.len() as u16;
    // An edit can bring a cause, and the answer can't grow while the user types.
    let least = if app.is_diagnosing() && focus != Pane::View && view != View::Learn { 3 } else { 1 };
    // A gap sets a long answer apart, if there is room.
    heights.answer = (lines + u16::from(lines > 1 && spare > lines + 2)).max(least).min(most);
    spare = spare.saturating_sub(heights.answer);

    // The comparison has the screen to itself.
    if view == View::Compare && app.unsolved_puzzle().is_none() {
        return heights;
    }
    let request = app.document.request();
    let mut panes =
        [(Pane::Uri, true), (Pane::Headers, !request.headers.is_empty()), (Pane::Body, !request.body.is_empty())];
    // A folded URI is still readable, so it gets the room first only in Stages, where it is edited most.
    if view != View::Stages {
        panes.rotate_left(1);
    }
    for (pane, has_content) in panes {
        if !has_content || heights.panes.contains_key(&pane) {
            continue;
        }
        let height = wanted_height(app, pane, area.width).min(text::MOST_ROWS_UNFOCUSED + BORDERS);
        let growth = height - u16::from(pane == Pane::Uri);
        if growth <= spare {
            heights.panes.insert(pane, height);
            spare -= growth;
        }
    }
    heights
}

/// What the view needs to be of use.
fn wanted_view_height(app: &App, width: u16) -> u16 {
    /// For the step that opens while the chain has the cursor.
    const OPEN_STEP: usize = 5;
    let height = match (app.screen.view, app.unsolved_puzzle()) {
        (View::Stages, _) => {
            stages::wanted_height(app, width) + if app.screen.focus == Pane::View { OPEN_STEP } else { 0 }
        }
        (View::Compare, Some(puzzle)) => {
            let inside = Size::new(border::inner_width(Pane::View, width), 0);
            // With room for the choices before they have come, and for the reason why one is wrong.
            puzzle::sheet(app, &puzzle, inside).lines.len().max(11) + BORDERS as usize
        }
        (View::Compare, None) => match app.comparison() {
            Some(comparison) if !comparison.differences.is_empty() => {
                // Each takes two lines, and the equal ones between them one.
                (3 * comparison.differences.len() + 4).max(10)
            }
            Some(_) => 6,
            None => 2,
        },
        (View::Learn, _) => 22,
        (View::Log, _) => usize::MAX,
    };
    height.min(1000) as u16
}
