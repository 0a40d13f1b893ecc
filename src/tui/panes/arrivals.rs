//! The line under the title while listening: the latest requests, and the address.

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::theme;
use crate::diagnose::Verdict;
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::commands::Command;
use crate::tui::inputs::Source;

const LONGEST_TITLE: usize = 32;
const SHORTEST_TITLE: usize = 8;

pub fn draw(frame: &mut Frame, app: &mut App, area: Rect) {
    let Some(listening) = &app.listening else { return };
    let state = match (listening.is_newest_unseen, listening.server.has_stopped()) {
        (true, _) => Span::styled(format!("new: {} ", Command::ChooseEntry.keys()), theme::NOTICE),
        (_, true) => Span::styled("stopped listening ", theme::QUIET),
        _ => Span::styled(format!("http://{} ", listening.address), theme::QUIET),
    };
    let end = area.right().saturating_sub(state.width() as u16 + 1);
    frame.render_widget(Line::from(state).right_aligned(), area);
    if listening.kept.is_empty() {
        frame.render_widget(Span::styled(" No request yet.", theme::QUIET), Rect { width: end, ..area });
    }

    let mut x = area.x;
    for arrival in &listening.kept {
        let mark_style = match arrival.verdict {
            Verdict::Match => theme::RIGHT,
            Verdict::Mismatch => theme::WRONG,
            Verdict::Undecided => theme::NOTICE,
        };
        // Brackets mark the one on show, as they do the view.
        let is_shown = app.document.source == Source::Received(arrival.number);
        let (open, close, style) = if is_shown { ("[", "]", theme::TITLE) } else { (" ", " ", theme::PLAIN) };
        let number = Span::styled(format!("{open}{} ", arrival.number), style);
        let room = usize::from(end.saturating_sub(x + 1)).saturating_sub(number.width() + "✓ …]".chars().count());
        if room < SHORTEST_TITLE {
            break;
        }
        let title = printable::around(&app.derived.secrets.value(&arrival.title()), 0, room.min(LONGEST_TITLE));
        let mark = Span::styled(arrival.verdict.mark(), mark_style);
        let line = Line::from(vec![number, mark, Span::styled(format!(" {title}{close}"), style)]);
        let spot = Rect { x: x + 1, width: line.width() as u16, ..area };
        frame.render_widget(line, spot);
        app.screen.targets.push((spot, Command::PickArrival(Some(arrival.number))));
        x = spot.right();
    }
}
