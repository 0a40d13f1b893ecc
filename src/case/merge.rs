//! How a new text joins what is already known. The library, the command line and the UI all go by this.

use super::{Case, KeyRank};
use crate::keys::{KeyOrigin, Keys};
use crate::read::http::TOKEN_VARIABLE;
use crate::read::{Attribution, Capture, Check, Note, Reported, Shape, Side, gaps};
use crate::request::{Body, Header, Request, percent};
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::{ByteSlice, lossy};
use crate::text::legibility::HIDDEN_MARK;

/// What became of a capture.
pub struct Merged {
    pub placement: Placement,
    /// What was taken, in a sentence.
    pub summary: String,
    pub notes: Vec<Note>,
}

/// Where a signed text went that came alone.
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

impl Case {
    /// Fills in what the capture holds, drops what that makes stale, and keeps the rest.
    pub(crate) fn add(&mut self, mut capture: Capture) -> Merged {
        let mut notes = std::mem::take(&mut capture.notes);
        notes.extend(self.drop_stale_parts(&capture));
        let placement = self.place_text(&mut capture);
        let summary = capture.summary();

        let is_only_keys = capture.request.is_none() && !capture.has_evidence();
        let has_request = capture.request.is_some();
        let names_a_host = has_request || self.request.is_none() && capture.has_evidence();
        if has_request || capture.shape == Some(Shape::Saved) {
            self.implied = capture.options;
        }
        if has_request {
            (self.request, self.is_token_filled_in) = (capture.request, false);
            self.s3_name = capture.s3_name;
            (self.escaped_ampersand, self.token_misencoding) = (capture.escaped_ampersand, capture.token_misencoding);
        }
        if names_a_host || capture.position.count > self.position.count {
            self.position = capture.position;
        }
        self.server.update(capture.server);
        self.client.update(capture.client);
        if names_a_host {
            self.find_keys();
        }
        if let Some(keys) = capture.keys {
            self.take_keys(keys, is_only_keys);
        }
        self.fill_in_token();
        notes.extend((has_request && self.lacks_token()).then_some(Note::TokenMissing));
        Merged { placement, summary, notes }
    }

    fn take_keys(&mut self, keys: Keys, came_alone: bool) {
        if came_alone {
            self.set_keys(self.keys.joined_by(keys), KeyRank::Supplied)
        } else if self.key_rank != KeyRank::Named && keys.secret.is_some() {
            // An example's keys serve only until another request comes.
            let rank = if keys.origin == KeyOrigin::Example { KeyRank::Found } else { KeyRank::Supplied };
            self.set_keys(keys, rank)
        }
    }

    /// Whether a variable stands for the request's session token, as in a saved file.
    fn lacks_token(&self) -> bool {
        let has_variable = |request: &Request| {
            request.target.contains_str(TOKEN_VARIABLE)
                || request.headers().any(|(_, value)| value.contains_str(TOKEN_VARIABLE))
        };
        self.request.as_ref().is_some_and(|request| request.received.is_none() && has_variable(request))
    }

    /// It comes last, since only the request shows which vendor's keys are meant.
    pub(crate) fn fill_in_token(&mut self) {
        let Some(token) = self.keys.token.clone().filter(|_| self.lacks_token()) else { return };
        let Some(mut request) = self.request.take() else { return };
        let encoded = percent::encode(token.as_bytes(), percent::STRICT);
        request.target = request.target.replace(TOKEN_VARIABLE, encoded).into();
        for header in request.headers.iter_mut().filter(|header| header.value().contains_str(TOKEN_VARIABLE)) {
            let filled = Header::new(header.name().to_owned(), header.value().replace(TOKEN_VARIABLE, &token));
            *header = filled.unwrap_or_else(|_| header.clone());
        }
        (self.request, self.is_token_filled_in) = (Some(gaps::marked(request)), true);
    }

    /// Takes each part of the request in which one of these variables stands as unknown.
    pub(crate) fn hide(&mut self, variables: &[String]) {
        let Some(mut request) = self.request.take_if(|_| !variables.is_empty()) else { return };
        let hidden = |text: &[u8]| {
            let spellings = variables
                .iter()
                .flat_map(|own| [own.as_bytes().into(), percent::encode(own.as_bytes(), percent::UNSENDABLE)]);
            spellings.fold(text.to_vec(), |text, variable| text.replace(variable, HIDDEN_MARK))
        };
        request.endpoint.authority = lossy(hidden(request.endpoint.authority.as_bytes()));
        request.target = hidden(&request.target).into();
        for header in &mut request.headers {
            *header = Header::new(header.name().to_owned(), hidden(header.value())).unwrap_or_else(|_| header.clone());
        }
        if hidden(request.body()) != request.body() {
            request.body = Body::incomplete([], None);
        }
        self.request = Some(gaps::marked(request));
    }

    /// | The capture | Drops |
    /// |---|---|
    /// | A saved case with texts | The request and the texts |
    /// | One exchange of several, unless it is given as one side's | The texts |
    /// | A request in place of a signed one | The texts, unless they or the old request have its signature |
    /// | A request with another host and path than the texts show | The texts, unless it may be the one refused |
    fn drop_stale_parts(&mut self, capture: &Capture) -> Option<Note> {
        let is_whole_exchange = !capture.entries.is_empty() && capture.side.is_none();
        if capture.shape == Some(Shape::Saved) && capture.has_evidence() && capture.side.is_none() {
            self.request = None;
            self.drop_texts();
        } else if is_whole_exchange && (capture.request.is_some() || self.request.is_none()) {
            self.drop_texts();
        }
        let new = capture.request.as_ref().filter(|_| self.has_evidence() && capture.side.is_none())?;
        let signature = ParsedAuthorization::readable(new).map(|sent| sent.signature);
        let old_signature = self.authorization().map(|sent| sent.signature);
        let is_reported = signature.is_some() && signature == self.server.signature;
        if old_signature.is_some() && old_signature != signature && !is_reported {
            self.drop_texts();
            return None;
        }
        // A proxy may change both the host and the path, so only another reported signature rules a signed one out.
        let may_be_refused = is_reported || signature.is_some() && self.server.signature.is_none();
        let is_elsewhere = |old: Request| new.host() != old.host() && new.path() != old.path();
        let is_unrelated =
            !capture.has_evidence() && !may_be_refused && self.request_behind_texts().is_some_and(is_elsewhere);
        is_unrelated.then(|| {
            self.drop_texts();
            Note::EarlierTextsDropped
        })
    }

    pub(crate) fn drop_texts(&mut self) {
        (self.server, self.client) = Default::default();
    }

    pub(crate) fn request_behind_texts(&self) -> Option<Request> {
        [&self.server, &self.client].into_iter().find_map(|side| side.rebuilt(&self.options()))
    }

    pub(crate) fn given_or_rebuilt_request(&self) -> Option<Request> {
        self.request.clone().or_else(|| self.request_behind_texts())
    }

    /// Moves a text that came alone to its side, and a guess that is in its way to the other.
    ///
    /// | The new text, if it doesn't say whose it is | Goes to |
    /// |---|---|
    /// | A string to sign that holds a known canonical request's hash | That request's side |
    /// | The first | The side that its label suggests. With none, the server, unless it breaks the rules |
    /// | The second | The empty side. But if only one of the two breaks the rules, that one is the client's |
    /// | The third | The client, which is the one being mended |
    fn place_text(&mut self, capture: &mut Capture) -> Placement {
        let side = match (capture.server.has_text(), capture.client.has_text()) {
            (true, false) => Side::Server,
            (false, true) => Side::Client,
            _ => return Placement::Certain,
        };
        if capture.request.is_some() || !capture.entries.is_empty() {
            return Placement::Certain;
        }
        if capture.side_mut(side).attribution == Attribution::Stated || capture.server.refusal.is_some() {
            return match (self.evidence(side).has_text(), self.evidence(side.other()).has_text()) {
                (true, false) if self.is_guessed(side) => self.move_guess(side, Attribution::Inferred),
                (true, _) => Placement::Replaced(side),
                _ => Placement::Certain,
            };
        }
        let mut new = std::mem::take(capture.side_mut(side));
        for side in [Side::Server, Side::Client] {
            if let Some(whole) = completed(self.evidence(side), &new) {
                *capture.side_mut(side) = whole;
                return Placement::Certain;
            }
        }
        let (side, attribution, placement) = self.side_for(&new, side);
        new.attribution = attribution;
        *capture.side_mut(side) = new;
        placement
    }

    fn side_for(&mut self, new: &Reported, suggested: Side) -> (Side, Attribution, Placement) {
        use Attribution::{Guessed, Inferred};
        let options = self.options();
        let is_new_wrong = new.breaks_the_rules(&options);
        let taken = match (self.server.has_text(), self.client.has_text()) {
            (true, true) => return (Side::Client, Inferred, Placement::Replaced(Side::Client)),
            (false, false) if new.attribution == Guessed && is_new_wrong => {
                return (Side::Client, Inferred, Placement::Guessed);
            }
            (false, false) => return (suggested, new.attribution, Placement::Guessed),
            (true, false) => Side::Server,
            (false, true) => Side::Client,
        };
        let old = self.evidence(taken);
        let (wanted, how) = match (old.breaks_the_rules(&options), is_new_wrong) {
            _ if !self.is_guessed(taken) => (taken.other(), Inferred),
            (true, false) => (Side::Server, Inferred),
            (false, true) => (Side::Client, Inferred),
            _ if old.attribution != Guessed || self.request.is_some() => (taken.other(), Inferred),
            _ if new.attribution != Guessed => (suggested, Inferred),
            // As in one paste, the first is the client's.
            _ => (Side::Server, Guessed),
        };
        (wanted, how, if wanted == taken { self.move_guess(taken, how) } else { Placement::Guessed })
    }

    /// Whether a side has a text that a surer one may move.
    pub(crate) fn is_guessed(&self, side: Side) -> bool {
        let reported = self.evidence(side);
        reported.has_text() && reported.attribution != Attribution::Stated && reported.refusal.is_none()
    }

    fn move_guess(&mut self, from: Side, attribution: Attribution) -> Placement {
        self.swap_texts(attribution);
        Placement::MovedGuess(from.other())
    }

    pub(crate) fn swap_texts(&mut self, attribution: Attribution) {
        let Self { server, client, .. } = self;
        std::mem::swap(&mut server.canonical_request, &mut client.canonical_request);
        std::mem::swap(&mut server.string_to_sign, &mut client.string_to_sign);
        for side in [server, client] {
            side.attribution = if side.has_text() { attribution } else { Attribution::default() };
        }
    }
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
