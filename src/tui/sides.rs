//! Gives a pasted text that doesn't say whose it is to the client or the server, so that two can come in any order.

use super::inputs::{Inputs, Source};
use crate::case::Case;
use crate::read::{Capture, Check, Reported, Side};
use crate::text::bytes::ByteSlice;
use crate::text::limits;

/// What the user should know of where a text went.
#[derive(Clone, Copy, PartialEq)]
pub enum Placement {
    /// It says whose it is, or it is no text.
    Certain,
    Guessed,
    /// It moved the guess before it to this side.
    MovedGuess(Side),
    /// It took the place of this side's text.
    Replaced(Side),
}

impl Inputs {
    /// Moves the capture's text to its side, and a text that is in its way to the other.
    ///
    /// | The new text | Goes to |
    /// |---|---|
    /// | A string to sign that holds a pasted canonical request's hash | That request's side |
    /// | The first, with no request of the user's own | The client, since servers wrap theirs in an error |
    /// | The first, beside a request | The server |
    /// | The second | The empty side. But if only one of the two follows the rules, that one is the server's |
    /// | The third | The client, which is the one being mended |
    pub fn place_text(&mut self, text: &[u8], capture: &mut Capture) -> Placement {
        let (side, new) = match (capture.server.has_text(), capture.client.has_text()) {
            (true, false) => (Side::Server, capture.server.clone()),
            (false, true) => (Side::Client, capture.client.clone()),
            _ => return Placement::Certain,
        };
        let is_alone = capture.request.is_none() && capture.entries.is_empty();
        let is_taken = |inputs: &Self, side| inputs.case.evidence(side).has_text();
        if !(is_alone && capture.server.refusal.is_none() && self.could_be_of(side.other(), text)) {
            let was_guessed = std::mem::take(&mut self.is_side_guessed);
            return match (is_taken(self, side), is_taken(self, side.other())) {
                (true, false) if was_guessed && is_alone => {
                    self.swap_sides();
                    Placement::MovedGuess(side.other())
                }
                (true, _) if is_alone => Placement::Replaced(side),
                _ => Placement::Certain,
            };
        }

        (capture.server, capture.client) = Default::default();
        let mut give =
            |side, evidence| *if side == Side::Server { &mut capture.server } else { &mut capture.client } = evidence;
        for side in [Side::Server, Side::Client] {
            if let Some(whole) = completed(self.case.evidence(side), &new) {
                give(side, whole);
                return Placement::Certain;
            }
        }
        let was_guessed = std::mem::replace(&mut self.is_side_guessed, true);
        let (side, placement) = match (is_taken(self, Side::Server), is_taken(self, Side::Client)) {
            (true, true) => (Side::Client, Placement::Replaced(Side::Client)),
            (false, false) if self.source == Source::Empty && is_bare(text, &new) => (Side::Client, Placement::Guessed),
            (false, false) => (side, Placement::Guessed),
            (has_server, _) => {
                let taken = if has_server { Side::Server } else { Side::Client };
                let [old, new] = [self.case.evidence(taken), &new].map(|text| self.follows_the_rules(text));
                let is_backwards = if has_server { new && !old } else { old && !new };
                if was_guessed && is_backwards {
                    self.swap_sides();
                    (taken, Placement::MovedGuess(taken.other()))
                } else {
                    (taken.other(), Placement::Guessed)
                }
            }
        };
        give(side, new);
        placement
    }

    /// Whether the text's own words allow it to be this side's.
    fn could_be_of(&self, side: Side, text: &[u8]) -> bool {
        let is_of_side =
            |capture: Capture| if side == Side::Server { capture.server } else { capture.client }.has_text();
        text.len() <= limits::HEAD_BYTES && self.parse_text(text, Some(side)).is_ok_and(is_of_side)
    }

    /// Whether a correct signer could have written the text, as a server always has.
    fn follows_the_rules(&self, evidence: &Reported) -> bool {
        let mut case = Case::default();
        (case.options, case.request) = (self.case.options(), evidence.rebuilt(&self.case.options()));
        case.verified().is_some_and(|trace| trace.main_text().map(|text| &text.bytes[..]) == evidence.main_text())
    }

    pub fn swap_sides(&mut self) {
        let Case { server, client, .. } = &mut self.case;
        std::mem::swap(&mut server.canonical_request, &mut client.canonical_request);
        std::mem::swap(&mut server.string_to_sign, &mut client.string_to_sign);
        self.is_side_guessed = false;
        self.show_evidence();
    }
}

/// Whether no words come before the text.
fn is_bare(pasted: &[u8], evidence: &Reported) -> bool {
    let first_line = evidence.main_text().and_then(|text| text.lines().next()).unwrap_or_default();
    pasted.trim_start_with(|character| !character.is_ascii_uppercase()).starts_with(first_line)
        && !pasted[..pasted.find(first_line).unwrap_or(0)].contains(&b':')
}

/// One side's two texts, if the new one is the missing half and the hash confirms that.
fn completed(old: &Reported, new: &Reported) -> Option<Reported> {
    let whole = Reported {
        canonical_request: old.canonical_request.clone().xor(new.canonical_request.clone()),
        string_to_sign: old.string_to_sign.clone().xor(new.string_to_sign.clone()),
        ..old.clone()
    };
    (old.has_text() && whole.check() == Check::Confirmed).then_some(whole)
}
