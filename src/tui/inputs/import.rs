//! Shows in the panes what a text has added to the case, and clears the examples and stand-ins that were there.

use super::{Inputs, Source};
use crate::case::{Case, KeyRank, Merged, ReadOptions};
use crate::examples::Example;
use crate::keys::{KeyOrigin, Keys};
use crate::read::{Capture, ReadError, Reported, Shape, Side};
use crate::request::Request;
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::outline::Outline;
use crate::sign::{Options, Origin, Settings, When};
use crate::text::bytes::lossy;
use crate::tui::field::Field;

fn signature(request: &Request) -> Option<String> {
    Some(ParsedAuthorization::readable(request)?.signature)
}

impl Inputs {
    /// The first screen: the case from the command line, or the opening example.
    pub fn at_start(mut case: Case, example: Option<Example>) -> Self {
        // From here on, what the user pastes outranks what they named.
        if case.key_rank == KeyRank::Named {
            case.key_rank = KeyRank::Supplied;
        }
        let has_request = case.request.is_some();
        let mut inputs = Self::new(case, example.map_or(Source::Own, Source::Example));
        if !has_request && inputs.case.has_evidence() {
            inputs.stand_in_for_request();
        } else if !has_request {
            if inputs.case.keys.is_empty() {
                inputs.case.keys = Example::START.keys();
            }
            inputs.show_example_request(Example::START);
        }
        inputs
    }

    /// The first screen under `listen`.
    pub fn empty(case: Case) -> Self {
        let mut inputs = Self::new(case, Source::Empty);
        inputs.clear_request();
        inputs
    }

    /// The keys and the settings stay.
    pub fn show_example_request(&mut self, example: Example) {
        self.case.request = example.capture().ok().and_then(|capture| capture.request);
        self.show_request(Source::Example(example));
        self.show_keys();
    }

    pub fn load_example(&mut self, example: Example, capture: Capture) {
        let mut case = self.case.emptied();
        case.add(capture);
        let has_own_keys = self.case.keys.origin != KeyOrigin::Example;
        let own_keys =
            if has_own_keys { Some((self.case.keys.clone(), self.case.key_rank)) } else { self.own_keys.take() };
        *self = Self::new(case, Source::Example(example));
        self.own_keys = own_keys;
    }

    /// The case to parse a new text with. An example or a rebuilt request is left out, since the user didn't send it.
    pub fn known_case(&self) -> Case {
        let mut case = self.case.clone();
        case.request.take_if(|_| !matches!(self.source, Source::Own | Source::Received(_)));
        case
    }

    pub fn parse_text(&self, text: &[u8], side: Option<Side>) -> Result<Capture, ReadError> {
        match self.known_case().parse(text, ReadOptions { side, ..ReadOptions::default() }) {
            // A side's pane takes anything else as typed text.
            Ok(capture) if side.is_some() && !capture.has_evidence() => Err(ReadError::Unrecognised),
            Err(ReadError::NoEvidence(_)) => Err(ReadError::Unrecognised),
            parsed => parsed,
        }
    }

    /// Takes away all of an untouched example, before something of the user's comes.
    pub fn leave_example(&mut self) {
        if !self.source.is_example() {
            return;
        }
        if !self.source.is_opening() {
            self.change_options(|options| *options = Options::default());
        }
        self.start_afresh();
    }

    /// Leaves only the user's keys and settings.
    pub fn start_afresh(&mut self) {
        self.clear_pasted();
        self.clear_request();
        self.drop_example_keys();
        self.entries = Default::default();
    }

    fn make_room(&mut self, capture: &Capture) {
        if capture.shape == Some(Shape::Saved) && capture.has_evidence() {
            self.start_afresh();
        } else if capture.request.is_some() || capture.has_evidence() && !self.is_text_of_request(capture) {
            self.leave_example();
        }
    }

    pub fn has_guessed_side(&self) -> bool {
        [Side::Server, Side::Client].into_iter().any(|side| self.case.is_guessed(side))
    }

    /// Someone who is writing a signer pastes their text for an example, to compare the two.
    fn is_text_of_request(&self, capture: &Capture) -> bool {
        let Some(request) = self.case.request.as_ref().filter(|_| capture.server.refusal.is_none()) else {
            return false;
        };
        let mut texts = [&capture.server, &capture.client].into_iter().filter_map(Reported::main_text).map(Outline::of);
        texts.any(|text| text.header("host").as_deref() == Some(request.host()))
    }

    pub fn take(&mut self, text: &[u8], mut capture: Capture) -> Merged {
        self.make_room(&capture);
        let (has_evidence, shape) = (capture.has_evidence(), capture.shape);
        if !capture.entries.is_empty() {
            self.remember_source(text, &capture);
        }
        if let Some(request) = &capture.request {
            self.drop_stale_settings(request);
            self.drop_example_keys();
            let is_unsigned_own = self.source == Source::Own && self.case.authorization().is_none();
            // A plain URL changes where the user's request goes, and nothing else of it.
            if shape == Some(Shape::Url) && signature(request).is_none() && is_unsigned_own {
                self.replace(Field::Uri, &capture.s3_name.clone().unwrap_or_else(|| lossy(request.exact_url())));
                (capture.request, self.variables) = (None, capture.variables.clone());
                self.case.find_keys();
            } else {
                self.change_options(|options| _ = options.time.take_if(|time| *time == When::Now));
                self.remember_source(text, &capture);
            }
            self.is_edited_since_paste = false;
        }
        let has_request = capture.request.is_some();
        // A request that was rebuilt from a text was never sent, and is rebuilt again below.
        self.case.request.take_if(|_| self.source == Source::Rebuilt && (has_request || has_evidence));
        let merged = self.case.add(capture);
        if shape == Some(Shape::Saved) {
            self.case.options = Options::default();
            self.adopt_saved_settings();
        }
        if has_request {
            self.show_request(Source::Own);
        }
        if has_evidence {
            self.is_edited_since_paste = false;
            if matches!(self.source, Source::Rebuilt | Source::Empty) {
                self.stand_in_for_request();
            }
        }
        self.show_keys();
        self.show_evidence();
        merged
    }

    /// A saved file's settings were typed once, so they go back into their fields.
    pub fn adopt_saved_settings(&mut self) {
        self.case.options = self.case.options();
        self.case.implied = Options::default();
        self.show_options();
    }

    /// A text can hold more than was taken: variables, other entries, and files that the user must agree to.
    pub fn remember_source(&mut self, text: &[u8], capture: &Capture) {
        let holds_more = !capture.entries.is_empty() || !capture.files.is_empty();
        self.last_text = if holds_more { text.into() } else { Default::default() };
        self.last_folder = capture.folder.clone();
        (self.entries, self.variables) = (capture.entries[..].into(), capture.variables.clone());
    }

    pub fn use_keys(&mut self, keys: Keys) {
        self.case.set_keys(keys, KeyRank::Supplied);
        self.show_keys();
    }

    fn drop_example_keys(&mut self) {
        if self.case.keys.origin == KeyOrigin::Example {
            let (keys, rank) = self.own_keys.take().unwrap_or_default();
            self.case.set_keys(keys, rank);
            self.show_keys();
        }
    }

    /// Settings that were typed for one request would falsify the next, if that one brings its own.
    fn drop_stale_settings(&mut self, new: &Request) {
        if self.source.is_opening() {
            return;
        }
        let has_new_host = self.case.request.as_ref().is_none_or(|old| old.host() != new.host());
        if signature(new).is_some() {
            self.change_options(|options| *options = Options::default());
        } else if has_new_host && Settings::of(new, &Options::default()).scheme.origin == Origin::Host {
            self.change_options(|options| {
                (options.scheme, options.region, options.service, options.bucket) = (None, None, None, None);
            });
        }
    }

    /// The request behind a pasted text takes the panes. Without one, they are empty.
    pub fn stand_in_for_request(&mut self) {
        let Some(request) = self.case.request_behind_texts() else { return self.clear_request() };
        self.drop_example_keys();
        self.case.request = None;
        self.case.set_request(request);
        self.show_request(Source::Rebuilt);
        self.show_keys();
    }

    /// The server's refusal of a request that was sent from here.
    pub fn take_refusal(&mut self, sent: Request, refusal: Reported) {
        self.clear_pasted();
        (self.sent, self.case.server, self.is_edited_since_paste) = (Some(sent), refusal, false);
        self.show_evidence();
    }

    /// A refusal is of the request as it was sent. Only a text that it shows is still worth comparing after a change.
    pub fn forget_sending(&mut self) {
        if self.sent.take().is_some() && !self.case.has_text() {
            self.clear_pasted();
        }
    }

    pub fn clear_pasted(&mut self) {
        self.case.drop_texts();
        if self.source == Source::Rebuilt {
            self.source = Source::Own;
        }
        self.show_evidence();
    }
}
