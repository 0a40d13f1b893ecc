//! What the user opens by name: files, profiles and examples.

use std::path::{Path, PathBuf};

use super::app::App;
use super::commands::Command;
use super::document::{Document, Source};
use super::field::Field;
use super::overlay::Overlay;
use super::worker::{Loaded, Loading};
use crate::diagnose::Case;
use crate::examples::Example;
use crate::keys::KeyOrigin;
use crate::read::{self, Context};
use crate::text::encoding;

impl App {
    /// A text can hold more than was taken: other entries, and files that the user must agree to.
    pub fn offer_more(&mut self, text: Vec<u8>, entries: Vec<String>, files: &[String]) {
        self.last_text = if entries.is_empty() && files.is_empty() { Vec::new() } else { text };
        self.entries = entries;
        if !files.is_empty() {
            let read = Command::Reread { entry: None, with_files: true };
            self.overlay = Some(Overlay::confirm(
                "The request names a file. Read it?",
                format!("Read {}", files.join(", ")),
                read,
            ));
        }
    }

    pub fn reread(&mut self, entry: Option<usize>, with_files: bool) {
        let (text, token) = (self.last_text.clone(), self.keys().token.clone());
        self.loading = Loading::start(self.messages.clone(), move |open| {
            let context =
                Context { entry, token: token.as_deref(), open: with_files.then_some(open), ..Context::default() };
            read::read(&text, &context)
                .map(|capture| Loaded::Capture(Box::new(capture)))
                .map_err(|error| error.to_string())
        });
    }

    pub fn open_file(&mut self, path: &Path) {
        // Opening a pipe or a device could block the screen.
        let text = if path.exists() && !path.is_file() {
            Err(std::io::Error::other("it is not a regular file"))
        } else {
            encoding::read_file(path)
        };
        match text
            .map_err(|error| error.to_string())
            .and_then(|text| Ok((self.read(&text, None).map_err(|error| error.to_string())?, text)))
        {
            Ok((capture, text)) => self.take(text, capture, None),
            Err(problem) => self.complain(format!("{}: {problem}", path.display())),
        }
    }

    pub fn open_body(&mut self, path: PathBuf) {
        self.loading = Loading::start(self.messages.clone(), move |open| {
            open(&path).map(Loaded::Body).map_err(|error| format!("{}: {error}", path.display()))
        });
    }

    pub fn take_loaded(&mut self, loaded: Result<Loaded, String>) {
        match loaded {
            Ok(Loaded::Capture(capture)) => {
                let text = std::mem::take(&mut self.last_text);
                self.take(text, *capture, None);
            }
            Ok(Loaded::Body(body)) => {
                self.history.typing_in = None;
                self.begin_edit(Field::Body);
                self.note(format!("The body is now the file's {} bytes.", body.len()));
                self.document.replace_body(body);
            }
            Err(problem) => self.complain(problem),
        }
    }

    pub fn choose_profile(&mut self) {
        match self.sources.profile_names() {
            Ok(names) if names.is_empty() => {
                self.note("There are no profiles in the AWS credentials and config files. Paste keys instead.")
            }
            Ok(names) => {
                self.overlay = Some(Overlay::list(
                    "Profiles",
                    names.into_iter().map(|name| (name.clone(), Command::UseProfile(name))),
                ))
            }
            Err(error) => self.complain(error),
        }
    }

    pub fn use_profile(&mut self, name: &str) {
        match self.sources.keys(&crate::keys::Vendor::AWS, Some(name)) {
            Ok(keys) => {
                self.history.remember(&self.document);
                self.document.set_keys(keys);
                self.note(format!("The keys are now those of profile {name}."));
                self.mark_dirty();
            }
            Err(error) => self.complain(error),
        }
    }

    pub fn load_example(&mut self, name: &str) {
        let Some((example, capture)) =
            Example::named(name).and_then(|example| Some((example, example.capture().ok()?)))
        else {
            return;
        };
        self.history.remember(&self.document);
        let mut case =
            Case { other_keys: self.document.case.other_keys.clone(), ..Case::new(example.keys(), Default::default()) };
        case.take(capture);
        let old = std::mem::replace(&mut self.document, Document::new(case, Source::Example(example)));
        // Playing with one example must not push out the user's own request.
        let is_from_example = old.case.keys.origin == KeyOrigin::Example;
        if self.put_aside.is_none() || !is_from_example {
            self.put_aside = Some(old);
        }
        (self.is_answer_hidden, self.is_edited_since_paste) = (example.is_puzzle(), false);
        self.note(format!("{}. {} goes back to your own request.", example.title(), Command::BackToOwnRequest.keys()));
        self.present();
    }

    pub fn back_to_own_request(&mut self) {
        let Some(own) = self.put_aside.take() else {
            return self.note("No example has taken the place of your request.");
        };
        self.history.remember(&self.document);
        (self.document, self.is_answer_hidden) = (own, false);
        self.present();
    }
}
