//! Takes the keys of the profile that the user picks. Nothing else in the UI runs a program for keys.

use super::app::App;
use super::document::Step;
use super::pane::Pane;
use super::worker::Job;
use crate::case::{Case, KeyRank};
use crate::key_program::NoKeys;
use crate::keys::Found;
use crate::text::capitalised;

impl App {
    pub fn use_profile(&mut self, name: &str) {
        match self.document.case.sources().key_program(name) {
            Some(program) => self.worker.start(self.document.generation(), Job::FetchKeys(program)),
            None => self.take_profile(name, Ok(None)),
        }
    }

    /// `fetched` is what the profile's program gave, if it has one.
    pub fn take_profile(&mut self, name: &str, fetched: Result<Option<Found>, NoKeys>) {
        let mut case = self.document.case.clone();
        let taken = match fetched.map_err(|failure| failure.to_string().replace('\n', " · ")) {
            Ok(found) => case.use_profile(name, found.as_ref(), KeyRank::Supplied).map_err(|error| error.to_string()),
            Err(failure) if case.use_stored_profile(name, &failure, KeyRank::Supplied) => Ok(()),
            Err(failure) => Err(failure),
        };
        match taken {
            Ok(()) => self.show_profile(case),
            Err(problem) => self.screen.complain(capitalised(&problem)),
        }
    }

    fn show_profile(&mut self, case: Case) {
        let note = format!("The keys are now those of {}.", case.keys.origin);
        match case.key_messages().next() {
            Some(warning) => self.screen.caution(format!("{note} But {warning}.")),
            None => self.screen.note(note),
        }
        self.document.change(Step::Single, |inputs| {
            inputs.case = case;
            inputs.show_keys();
            inputs.follow_s3_name();
        });
        if self.screen.focus == Pane::Keys {
            self.lead_through_keys();
        }
    }
}
