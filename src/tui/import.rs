//! Takes what a text held into the panes, and keeps the request, the evidence and the keys in step.

use super::app::App;
use super::commands::Command;
use super::document::Source;
use super::field::{Direction, Field, Pane, View};
use super::results;
use crate::diagnose::Case;
use crate::examples::Example;
use crate::keys::{KeyOrigin, Keys};
use crate::read::{self, Capture, Context, Evidence, ReadError, Shape, Side};
use crate::request::Request;
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::rebuild;
use crate::sign::{Options, Origin, Settings, When};
use crate::text::bytes::lossy;

fn authorization(request: &Request) -> Option<ParsedAuthorization> {
    ParsedAuthorization::of(request)?.ok()
}

impl App {
    pub fn read(&self, text: &[u8], side: Option<Side>) -> Result<Capture, ReadError> {
        let signature = self
            .document
            .case
            .request
            .as_ref()
            .filter(|_| matches!(self.document.source, Source::Own))
            .and_then(authorization)
            .map(|authorization| authorization.signature);
        let capture = read::read(
            text,
            &Context {
                side,
                signature: signature.as_deref(),
                token: self.keys().token.as_deref(),
                ..Context::default()
            },
        )?;
        // A side's pane takes only that side's text.
        if side.is_some() && capture.server.is_empty() && capture.client.is_empty() {
            Err(ReadError::Unrecognised)
        } else {
            Ok(capture)
        }
    }

    pub fn take(&mut self, text: Vec<u8>, mut capture: Capture, side: Option<Side>) {
        self.history.remember(&self.document);
        let notes = capture
            .notes
            .iter()
            .cloned()
            .chain((capture.entries.len() > 1).then(|| format!("{} takes another.", Command::ChooseEntry.keys())));
        let is_bare = side.is_none()
            && capture.request.is_none()
            && capture.server.has_text()
            && capture.server.refusal.is_none();
        let swap = is_bare.then(|| {
            format!(
                "{} if it is the client's; {} fills the panes from it.",
                Command::SwapSides.keys(),
                Command::RebuildRequest.keys()
            )
        });
        self.note(
            [capture.summary()].into_iter().chain(notes).chain(swap).chain([undo_hint()]).collect::<Vec<_>>().join(" "),
        );

        let is_example = matches!(self.document.source, Source::Example(_));
        if let Some(request) = capture.request.take() {
            self.take_request(request, &capture);
            self.offer_more(text, std::mem::take(&mut capture.entries), &capture.files);
        } else if is_example && capture.server.refusal.is_some() {
            (self.document.case.server, self.document.case.client) = Default::default();
        }
        let keys = capture.keys.take();
        let is_new_evidence = !capture.server.is_empty() || !capture.client.is_empty();
        self.document.case.take(capture);
        self.document.show_evidence();
        if is_new_evidence {
            self.is_edited_since_paste = false;
            self.stand_in_for_request();
        }
        keys.into_iter().for_each(|keys| self.merge_keys(keys));
        self.present();
    }

    fn take_request(&mut self, request: Request, capture: &Capture) {
        self.drop_stale_settings(&request);
        let document = &mut self.document;
        let signature = authorization(&request).map(|authorization| authorization.signature);
        let was_signed = document.case.request.as_ref().and_then(authorization).is_some();
        let is_own = matches!(document.source, Source::Own);
        // A plain URL changes where the user's request goes, and nothing else of it.
        if capture.shape == Some(Shape::Url) && signature.is_none() && is_own && !was_signed {
            document.replace(Field::Uri, &lossy(request.url()));
        } else {
            let is_about_it = matches!(document.source, Source::Rebuilt)
                || !was_signed
                || signature.is_some() && document.case.server.signature == signature;
            if !is_about_it {
                (document.case.server, document.case.client) = Default::default();
            }
            document.case.options.time.take_if(|time| *time == When::Now);
            document.show_options();
            document.implied = capture.options.clone();
            document.set_request(request, Source::Own);
        }
        document.variables = capture.variables.clone();
        (self.is_edited_since_paste, self.is_answer_hidden) = (false, false);
        self.fit_keys();
    }

    /// Settings that were typed for one request would falsify the next, if that one tells its own.
    fn drop_stale_settings(&mut self, new: &Request) {
        let (options, old) = (&mut self.document.case.options, &self.document.case.request);
        if matches!(self.document.source, Source::Example(example) if example.is_start()) {
            return;
        }
        if authorization(new).is_some() {
            *options = Options::default();
        } else if old.as_ref().is_none_or(|old| old.host() != new.host())
            && Settings::of(new, &Options::default()).scheme.origin == Origin::Host
        {
            (options.scheme, options.region, options.service, options.bucket) = (None, None, None, None);
        }
        self.document.show_options();
    }

    /// With no request of the user's own, the one behind a pasted error or log takes its place.
    pub fn stand_in_for_request(&mut self) {
        let case = &self.document.case;
        let is_report = case.server.refusal.is_some() || case.client.has_text();
        let is_replaceable = match self.document.source {
            Source::Example(example) => {
                is_report && example.capture().is_ok_and(|own| own.server != case.server || own.client != case.client)
            }
            Source::Rebuilt => true,
            Source::Own => false,
        };
        if is_replaceable {
            match self.rebuilt() {
                Some(request) => self.document.set_request(request, Source::Rebuilt),
                None => Example::START
                    .capture()
                    .into_iter()
                    .filter_map(|start| start.request)
                    .for_each(|start| self.document.set_request(start, Source::Example(Example::START))),
            }
            self.is_answer_hidden = false;
            self.fit_keys();
        }
    }

    fn rebuilt(&self) -> Option<Request> {
        let case = &self.document.case;
        [&case.server, &case.client]
            .into_iter()
            .find_map(|evidence| evidence.rebuilt(&results::options(&self.document)))
    }

    pub fn rebuild_request(&mut self) {
        let Some(request) = self.rebuilt() else { return self.note("Paste a canonical request first.") };
        self.history.remember(&self.document);
        self.document.set_request(request, Source::Rebuilt);
        self.fit_keys();
        self.present();
    }

    /// Keys that the user didn't choose give way to those that suit a new request.
    fn fit_keys(&mut self) {
        let Some(request) = &self.document.case.request else { return };
        let (keys, id) = (
            self.keys(),
            authorization(request).map(|authorization| authorization.access_key).filter(|id| id != rebuild::UNKNOWN),
        );
        if !matches!(keys.origin, KeyOrigin::Example | KeyOrigin::Environment) && !keys.is_empty() {
            return;
        }
        let own = self
            .put_aside
            .as_ref()
            .map(|own| own.case.keys.clone())
            .filter(|own| keys.origin == KeyOrigin::Example && own.origin != KeyOrigin::Example);
        let configured =
            || self.sources.keys(Settings::of(request, &results::options(&self.document)).vendor, None).ok();
        let unknown =
            || id.filter(|id| *id != keys.access_key).map(|access_key| Keys { access_key, ..Keys::default() });
        if let Some(keys) = own.or_else(configured).filter(|keys| keys.secret.is_some()).or_else(unknown) {
            self.document.set_keys(keys);
        }
    }

    /// A whole pair replaces the keys. One part joins them, so that lines can be pasted one at a time.
    pub fn merge_keys(&mut self, new: Keys) {
        let is_pair = !new.access_key.is_empty() && new.secret.is_some();
        let old =
            Some(self.keys().clone()).filter(|old| !is_pair && old.origin != KeyOrigin::Example).unwrap_or_default();
        let access_key = if new.access_key.is_empty() { old.access_key } else { new.access_key };
        self.document.set_keys(Keys {
            access_key,
            secret: new.secret.or(old.secret),
            token: new.token.or(old.token),
            origin: new.origin,
        });
        self.turn = Pane::Keys;
    }

    /// Turns to whatever new input has made interesting.
    pub fn present(&mut self) {
        let case = &self.document.case;
        let has_text = case.server.has_text() || case.client.has_text();
        if has_text
            || !case.server.is_empty()
            || case.request.as_ref().is_some_and(|request| ParsedAuthorization::of(request).is_some())
        {
            self.turn = Pane::Cause;
        }
        // After a refusal there is reading to do. Otherwise the user goes on editing where they were.
        if case.server.refusal.is_some() {
            self.focus = Pane::Cause;
        } else if (Pane::Headers..Pane::Cause).contains(&self.focus) {
            self.turn = self.focus;
        }
        if self.view != View::Learn || has_text {
            self.set_view(if has_text { View::Compare } else { View::Stages });
        }
        self.scrolls.retain(|&pane, _| pane == Pane::View);
        (self.cursors.pair, self.cursors.difference) = (0, 0);
        self.mark_dirty();
    }

    /// Shows the first finding's bytes, unless the user is in the middle of something else.
    pub fn present_diagnosis(&mut self) {
        if self.history.typing_in.is_none() && !self.is_edited_since_paste && self.view != View::Learn {
            self.choose_finding(0);
        }
    }

    pub fn swap_sides(&mut self) {
        self.history.remember(&self.document);
        let Case { server, client, .. } = &mut self.document.case;
        std::mem::swap(&mut server.canonical_request, &mut client.canonical_request);
        std::mem::swap(&mut server.string_to_sign, &mut client.string_to_sign);
        let now: Vec<_> =
            [server.describe(Side::Server), client.describe(Side::Client)].into_iter().flatten().collect();
        self.note(if now.is_empty() {
            "Nothing is pasted yet.".into()
        } else {
            format!("Now comparing {}.", now.join(" and "))
        });
        self.document.show_evidence();
        self.present();
    }

    pub fn clear_pasted(&mut self) {
        self.history.remember(&self.document);
        (self.document.case.server, self.document.case.client) = (Evidence::default(), Evidence::default());
        if matches!(self.document.source, Source::Rebuilt) {
            self.document.source = Source::Own;
        }
        self.document.show_evidence();
        self.note(format!("The pasted texts are cleared. {}", undo_hint()));
        self.present();
    }
}

pub fn undo_hint() -> String {
    format!("{} undoes.", Command::MoveInHistory(Direction::Back).keys())
}
