//! The UI's state, and what can be read from it. `events` and `update` change it, and `panes` draws it.

use std::io;
use std::sync::mpsc::Sender;

use super::Start;
use super::clipboard::Clipboard;
use super::comparison::{self, Comparison, Stop};
use super::contact::Contacts;
use super::course::Course;
use super::document::Document;
use super::field::Field;
use super::inputs::{Inputs, Source};
use super::listening::Listening;
use super::overlay::Overlay;
use super::pane::{Pane, View};
use super::results::{self, Derived, Results, StandIn};
use super::screen::Screen;
use super::table::Table;
use super::worker::{Job, Message, Worker};
use crate::diagnose::{Certainty, Finding, Need, Report, Role};
use crate::export::stages::DerivedKeys;
use crate::keys::{KeyOrigin, Keys};
use crate::learn::Page;
use crate::read::Shape;
use crate::sign::{Options, Purpose, Settings, SignError, Stage};
use crate::text::bytes::BString;
use crate::text::time::Time;

pub struct App {
    pub document: Document,
    /// The user's own inputs, while an example is in their place.
    pub put_aside: Option<Inputs>,
    pub derived: Derived,
    pub screen: Screen,
    pub worker: Worker,
    pub table: Table,
    pub course: Course,
    pub contacts: Contacts,
    pub clipboard: Box<dyn Clipboard>,
    /// The clock, as of the last event.
    pub now: Time,
    /// What a request with no date is signed for. It holds still until another is opened, or a copy is made.
    pub signing_time: Time,
    pub listening: Option<Listening>,
    pub exit: Option<Exit>,
}

pub enum Exit {
    Quietly,
    Printing(BString),
    /// `--count` requests have come, and their reports are to be printed.
    AfterLastRequest,
}

impl App {
    pub fn new(start: Start, clipboard: Box<dyn Clipboard>, messages: Sender<Message>, now: Time) -> io::Result<Self> {
        let Start { case, example, summaries, notes, request_text, request_path, uses_mouse, port, curl } = start;
        let listening = port.map(|port| Listening::start(port, &case, messages.clone())).transpose()?;
        let mut screen = Screen::new(uses_mouse);
        let message: Vec<_> = summaries
            .into_iter()
            .chain(super::wording::key_messages(&case))
            .chain(super::wording::notes(&notes, case.is_signed() || case.has_evidence()))
            .collect();
        if !message.is_empty() {
            screen.note(message.join(" "));
        }
        let mut inputs = if listening.is_some() { Inputs::empty(case) } else { Inputs::at_start(case, example) };
        if let Some((text, capture)) = request_text {
            inputs.remember_source(&text, &capture);
            screen.overlay = Overlay::offer_files(&capture);
            if capture.shape == Some(Shape::Saved) {
                inputs.adopt_saved_settings();
                screen.saved_file = request_path.filter(|path| path.is_file());
            }
        }
        let (document, worker) = (Document::new(inputs), Worker::spawn(messages.clone())?);
        let derived = Derived::default();
        let mut app = Self {
            document,
            put_aside: None,
            derived,
            screen,
            worker,
            table: Table::new(messages)?,
            course: Course::new(now),
            contacts: Contacts::new(curl),
            clipboard,
            now,
            signing_time: now,
            listening,
            exit: None,
        };
        app.present();
        if app.has_log() {
            app.present_log();
        }
        Ok(app)
    }

    /// Brings what is derived up to date, once for any number of changes.
    pub fn refresh(&mut self) {
        if self.derived.update(&self.document, self.signing_time) {
            self.screen.cursors.stop = 0;
            self.derived.compare(&self.document, self.screen.cursors.pair);
            self.diagnose();
        }
        if self.screen.view == View::Log && !self.has_table() {
            self.screen.set_view(View::Stages);
        }
        match self.screen.view {
            View::Log => self.refresh_table(),
            View::Learn => self.refresh_course(),
            _ => {}
        }
    }

    /// Gives the worker the diagnosis, in place of whatever it was doing.
    pub fn diagnose(&mut self) {
        if self.worker.is_in_contact() {
            self.screen.caution("Stopped. What had been sent may still have arrived.");
        } else if self.worker.is_running_program() {
            self.screen.caution("Stopped. The profile's keys were not fetched.");
        }
        let case = results::examined(&self.document, StandIn::Excluded);
        let was_sent = case.is_signed() || case.has_evidence() || self.document.source.is_received();
        if was_sent && !self.document.is_half_typed() && !self.derived.is_stale {
            self.worker.start(self.document.generation(), Job::Diagnose(case));
        } else {
            self.worker.cancel();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.worker.progress().is_some() || self.table.is_busy()
    }

    /// `None` without a request.
    pub fn results(&self) -> Option<&Results> {
        self.derived.results.as_ref()
    }

    pub fn report(&self) -> Option<&Report> {
        self.derived.report.as_ref()
    }

    /// Whether the question is why a request was refused, and not only how to sign one.
    pub fn is_diagnosing(&self) -> bool {
        let is_signing_afresh = self.results().is_some_and(|results| results.is_signing_afresh);
        let was_signed = self.results().is_some_and(|results| results.shown().purpose == Purpose::Verify);
        let was_sent = self.document.case.is_signed() || self.document.source.is_received();
        self.document.case.has_evidence() || was_signed || was_sent && !is_signing_afresh
    }

    /// The report's findings. When only signing, those that need no search. An unsolved puzzle hides them all.
    fn all_findings(&self) -> &[Finding] {
        match (self.report(), self.results()) {
            _ if self.unsolved_puzzle().is_some() => &[],
            (Some(report), _) if self.is_diagnosing() => report.findings(),
            (_, Some(results)) if !self.is_diagnosing() => &results.inspected,
            _ => &[],
        }
    }

    /// What is or may be wrong, with the main finding first.
    pub fn findings(&self) -> Vec<&Finding> {
        let all = self.all_findings();
        let others = all.iter().filter(|finding| !finding.is_main_among(all) && !is_next_step(finding));
        Finding::main(all).into_iter().chain(others).collect()
    }

    /// What to supply next, unless that is the main finding.
    pub fn next_steps(&self) -> impl Iterator<Item = &Finding> {
        let all = self.all_findings();
        all.iter().filter(move |finding| is_next_step(finding) && !finding.is_main_among(all))
    }

    /// Whether a finding asks for this input.
    pub fn awaits(&self, need: Need) -> bool {
        self.all_findings().iter().any(|finding| finding.need == Some(need))
    }

    pub fn comparison(&self) -> Option<&Comparison> {
        self.derived.comparison.as_ref()
    }

    pub fn stops(&self) -> Vec<Stop> {
        comparison::stops(self.comparison(), &self.findings())
    }

    /// The chosen finding and difference.
    pub fn stop(&self) -> Option<Stop> {
        let stops = self.stops();
        stops.get(self.screen.cursors.stop).or(stops.first()).copied()
    }

    /// The setting without which nothing can be signed or checked.
    pub fn missing_setting(&self) -> Option<Field> {
        let error = self.results()?.signing.error().filter(|_| !self.is_diagnosing());
        let settings = self.settings()?;
        let field = match error {
            Some(SignError::Unknown(_)) if settings.region.is_none() => Field::Region,
            Some(SignError::Unknown(_)) => Field::Service,
            Some(SignError::NoRegionSet) => Field::RegionSet,
            Some(SignError::NoCluster) => Field::Cluster,
            _ if self.awaits(Need::Cluster) => Field::Cluster,
            _ if self.awaits(Need::Bucket) => Field::Bucket,
            _ => return None,
        };
        // A scheme with no such field, as SigV4a has no Region, can lack only the service.
        let fields = Field::settings(Some(settings));
        [field, Field::Service].into_iter().find(|field| fields.contains(field))
    }

    /// False where the panes would only distract: the view has a subject of its own, or an error came with no request.
    pub fn is_view_about_request(&self) -> bool {
        match self.screen.view {
            View::Log => false,
            View::Learn => self.page().is_none_or(|page| matches!(page, Page::Lesson(_))),
            View::Compare => self.document.source != Source::Empty || !self.is_diagnosing(),
            View::Stages => true,
        }
    }

    /// In the order of their tabs.
    pub fn views(&self) -> Vec<View> {
        [View::Stages, View::Compare, View::Learn].into_iter().chain(self.has_table().then_some(View::Log)).collect()
    }

    pub fn has_masked_key_open(&self) -> bool {
        let is_computed = self.results().is_some_and(|results| results.stage(Stage::SigningKey).is_some());
        self.selected_stage() == Some(Stage::SigningKey) && is_computed && self.derived_keys() == DerivedKeys::Masked
    }

    /// What to finish typing, or to fill in, before anything is signed.
    pub fn hint_to_finish(&self) -> Option<String> {
        let names = || format!("{}: a name is not among the request's headers.", Field::SignedHeaders.label());
        self.document.first_problem().or_else(|| self.derived.is_stale.then(names))
    }

    /// The stage that holds the new signature as it is sent.
    pub fn carrier(&self) -> Option<Stage> {
        self.results()?.signing.last_stage
    }

    pub fn can_sign(&self) -> bool {
        self.results().is_some_and(|results| results.signing.error().is_none())
    }

    /// An untouched example is no work to lose.
    pub fn has_unsaved_edits(&self) -> bool {
        let is_work = |inputs: &Inputs| {
            let has_own_request = matches!(inputs.source, Source::Own | Source::Rebuilt);
            let has_paste = inputs.case.has_evidence() && !inputs.is_puzzle();
            has_own_request || has_paste || inputs.case.options != Options::default() && self.listening.is_none()
        };
        !self.document.is_saved() && (is_work(&self.document) || self.put_aside.as_ref().is_some_and(is_work))
    }

    pub fn settings(&self) -> Option<&Settings> {
        self.results().map(|results| &results.shown().settings)
    }

    pub fn keys(&self) -> &Keys {
        &self.document.case.keys
    }

    pub fn derived_keys(&self) -> DerivedKeys {
        if self.screen.shows_derived_keys || self.keys().origin == KeyOrigin::Example {
            DerivedKeys::Shown
        } else {
            DerivedKeys::Masked
        }
    }

    /// In the order that Tab visits them. A side's pane exists while it has text or the focus.
    pub fn panes(&self) -> Vec<Pane> {
        use Pane::*;
        let exists = |pane: &Pane| match pane {
            ServerText => self.document.case.server.has_text() || self.screen.focus == ServerText,
            ClientText => self.document.case.client.has_text() || self.screen.focus == ClientText,
            _ => true,
        };
        [Method, Uri, Headers, Body, Keys, Settings, ServerText, ClientText, View].into_iter().filter(exists).collect()
    }
}

fn is_next_step(finding: &Finding) -> bool {
    matches!(finding.role, Role::Obstacle | Role::NextStep) && finding.certainty == Certainty::Hint
}
