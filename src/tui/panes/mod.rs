//! Draws the state. `layout` says where each pane goes, `border` frames it, and there is a file for what each shows.

mod answer;
mod arrivals;
mod banner;
mod bars;
mod border;
pub mod compare;
mod form;
mod layout;
mod learn;
mod list;
mod markdown;
mod overlay;
mod send;
mod sheet;
mod stages;
mod strip;
mod text;
mod theme;

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Text};
use sheet::Sheet;

use super::app::App;
use super::commands::{Command, Copyable};
use crate::sign::SignError;

const SMALLEST: (u16, u16) = (30, 12);

pub fn draw(frame: &mut Frame, app: &mut App) {
    let area = frame.area();
    app.screen.targets.clear();
    app.screen.size = area.as_size();
    if area.width < SMALLEST.0 || area.height < SMALLEST.1 {
        return frame.render_widget(Line::from(format!("Too small. {} quits.", Command::Quit.keys())), area);
    }
    let (banner, status) = (banner::lines(app, area.width.into()), bars::status(app, area.width.into()));
    let arrivals_height = u16::from(app.listening.is_some());
    let [top, arrivals_area, banner_area, middle, status_area, footer] = Layout::vertical([
        Length(1),
        Length(arrivals_height),
        Length(banner.len() as u16),
        Fill(1),
        Length(status.len() as u16),
        Length(1),
    ])
    .areas(area);
    for (pane, area) in layout::arrange(app, middle) {
        border::draw(frame, app, pane, area);
    }
    bars::top(frame, app, top);
    arrivals::draw(frame, app, arrivals_area);
    frame.render_widget(Text::from(banner), banner_area);
    if app.derived.is_stale {
        theme::dim(frame.buffer_mut(), banner_area);
    }
    frame.render_widget(Text::from(status), status_area);
    bars::footer(frame, app, footer);
    overlay::draw(frame, app, Rect { height: footer.y - area.y, ..area });

    // Panes mask a text before they wrap it. This is the net under titles, lists and other single lines.
    for row in frame.buffer_mut().content.chunks_mut(area.width.into()) {
        let shown: Vec<u8> = row.iter().map(|cell| cell.symbol().bytes().next().unwrap_or(b' ')).collect();
        for ((cell, starred), shown) in row.iter_mut().zip(&*app.derived.secrets.starred(&shown)).zip(&shown) {
            if starred != shown {
                cell.set_char('*');
            }
        }
    }
    for cell in &mut frame.buffer_mut().content {
        cell.fg = app.screen.palette.paint(cell.fg);
        // Panes draw the user's text through `printable`. This is the net under them.
        if cell.symbol().contains(char::is_control) {
            cell.set_char('�');
        }
    }
}

/// Says where to supply what is missing.
pub fn remedy(error: &SignError) -> String {
    match error {
        SignError::NoSecret => "There is no secret yet: paste your keys, or type them in the Keys pane.".into(),
        SignError::NoAccessKey => "There is no access key id yet: paste it, or type it in the Keys pane.".into(),
        SignError::Unknown(part) => {
            format!(
                "Cannot infer the {part} from the host: {} asks for it.",
                Command::Copy(Copyable::Essentials).keys()
            )
        }
        SignError::NoRegionSet => "There is no region set yet: type it in Settings, or * for all regions.".into(),
        SignError::NoCluster => "An EKS token signs the cluster's name: type it in Settings.".into(),
        SignError::NoPolicy => "This scheme signs an upload form: paste one, or open its example.".into(),
        SignError::NoBody => "The capture has no body: put it in the Body pane.".into(),
        _ => format!("Can't sign: {error}."),
    }
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// What an output pane says when there is no request to show.
fn without_request(app: &App, title: &str, width: usize) -> Sheet {
    let mut sheet = Sheet::titled(app, title, width);
    sheet.prose("", "There is no request yet. Paste one, or type its URI.", theme::QUIET);
    sheet
}
