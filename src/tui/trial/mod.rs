//! Tries the server's side of the chosen difference.

mod request;

use request::Trial;

use super::app::App;
use super::commands::Command;
use super::comparison::{Comparison, Place};
use super::document::Step;
use super::inputs::Source;
use super::pane::Direction;
use crate::diagnose;
use crate::read::{Reading, Reported};
use crate::request::Request;
use crate::sign::Options;
use crate::sign::outline::Outline;
use crate::text::bytes::BString;

pub enum Change {
    Request(Box<(Request, Options)>),
    /// A request that was rebuilt from the server's text has the server's values already.
    ClientText(Box<Reported>),
}

impl App {
    pub fn take_servers_value(&mut self) {
        let done = match self.with_servers_value() {
            Err(reason) => return self.screen.caution(reason),
            Ok(Change::Request(changed)) => {
                let (request, options) = *changed;
                self.document.change(Step::Single, |inputs| {
                    inputs.replace_request(request);
                    inputs.change_options(|old| *old = options);
                });
                match self.document.case.is_signed() {
                    true => "The request now has the server's value, and its old signature.",
                    false => "The request now has the server's value.",
                }
            }
            Ok(Change::ClientText(client)) => {
                self.document.change(Step::Single, |inputs| {
                    inputs.case.client = *client;
                    inputs.show_evidence();
                });
                "The client's text now has the server's value."
            }
        };
        self.screen.cursors.pair = 0;
        self.screen.note(format!("{done} {} takes it back.", Command::MoveInHistory(Direction::Back).keys()));
    }

    /// What would give the server's side of the chosen difference, or why nothing would.
    pub fn with_servers_value(&self) -> Result<Change, &'static str> {
        let (case, place) = (&self.document.case, self.stop().and_then(|stop| stop.difference));
        let (comparison, place) = self.comparison().zip(place).ok_or("No difference is chosen.")?;
        let has_request = !matches!(self.document.source, Source::Rebuilt | Source::Empty);
        if !has_request && comparison.sides[0].source == Some(diagnose::Source::Reported) {
            return Ok(Change::ClientText(mended_text(comparison, place, &case.client).into()));
        }
        let (request, settings) = case.request.as_ref().zip(self.settings()).ok_or("There is no request to change.")?;
        let mut trial = Trial { request: request.clone(), options: case.options.clone(), settings };
        trial.take(comparison.row(place), &comparison.sides[1]).ok_or("No part of a request makes that line.")?;
        if trial.request == *request && trial.options == case.options {
            return Err("The request gives the server's line already. The client signs it wrongly.");
        }
        Ok(Change::Request((trial.request, trial.options).into()))
    }
}

/// The client's text with the server's side of one row. What was computed from the old text goes.
fn mended_text(comparison: &Comparison, place: Place, client: &Reported) -> Reported {
    let (_, own, servers) = comparison.sides[0].beside(&comparison.sides[1])[place.section];
    let [own, servers] = [own, servers].map(|text| Outline::of(text));
    let (rows, name) = (&comparison.sections[place.section].rows, comparison.row(place).header_name());
    let mut text = BString::default();
    let mut needs_separator = false;
    for (index, row) in rows.iter().enumerate() {
        // A header that is moved has a row at each of its places.
        let is_taken = index == place.row || name.is_some() && row.header_name() == name;
        let Some(cell) = &row.cells[usize::from(is_taken)] else { continue };
        text.extend(if needs_separator { servers.separator } else { "" }.bytes());
        text.extend(cell.text.iter());
        // Where the line ends differ, they are part of the rows.
        needs_separator = [own.separator, servers.separator].iter().all(|end| !cell.text.ends_with(end.as_bytes()));
    }
    text.extend(if own.final_line_end && servers.final_line_end { servers.separator } else { "" }.bytes());

    let (text, attribution) = (Some(Reading::of(text)), client.attribution);
    let is_canonical = place.section == 0 && comparison.sides.iter().all(|side| side.canonical_request.is_some());
    match is_canonical {
        true => Reported { canonical_request: text, attribution, ..Reported::default() },
        false => Reported { string_to_sign: text, signature: None, ..client.clone() },
    }
}
