//! What comes in: pastes, files, profiles and examples. Each goes to the panes where it belongs.

use std::path::{Path, PathBuf};

use super::app::App;
use super::commands::Command;
use super::desk::{Desk, Source};
use super::field::{Field, Pane, View, Way};
use super::overlay::Overlay;
use super::results;
use super::worker::{Loaded, Loading};
use crate::bytes::{ByteSlice, lossy};
use crate::diagnose::Case;
use crate::examples::Example;
use crate::keys::{KeyOrigin, Keys, pasted};
use crate::learn::check;
use crate::limits;
use crate::read::outline::is_header_line;
use crate::read::{self, Capture, Context, Evidence, ReadError, Shape, Side, encoding, rebuild};
use crate::request::Request;
use crate::sign::claim::Claim;
use crate::sign::{Settings, When};

fn claim(request: &Request) -> Option<Claim> {
    Claim::of(request)?.ok()
}

impl App {
    pub fn paste(&mut self, raw: &str) {
        // Terminals paste a line end as CR.
        let text = raw.replace("\r\n", "\n").replace('\r', "\n");
        let line = Some(text.trim_matches('\n')).filter(|line| !line.contains('\n'));
        if let Some(Overlay::Prompt(_, editor)) = &mut self.overlay {
            return editor.insert(text.trim().lines().next().unwrap_or_default());
        }
        (self.overlay, self.status, self.history.typing_in) = (None, None, None);
        self.refresh();
        let field = self.field();
        if field == Some(Field::Body) {
            return self.paste_body(&text);
        }
        if line.is_some_and(|line| self.paste_value(field, line)) {
            return;
        }
        let is_headers =
            text.contains(": ") && text.lines().all(|line| line.trim().is_empty() || is_header_line(line.as_bytes()));
        let side = field.and_then(Field::side);
        let is_fragment = |line: &str| self.focus > Pane::Uri || line.split_whitespace().count() <= 2;
        match (self.read(raw.as_bytes(), side), field) {
            (Ok(capture), _) if !(is_headers && capture.keys.is_some() && capture.request.is_none()) => {
                self.take(raw.as_bytes().to_vec(), capture, side)
            }
            (Ok(_) | Err(ReadError::Unrecognised), _) if is_headers && side.is_none() => self.paste_headers(&text),
            (Err(ReadError::Unrecognised | ReadError::Empty), Some(field))
                if (side.is_some() || line.is_some_and(is_fragment))
                    && !field.is_choice()
                    && text.len() <= limits::HEAD_BYTES =>
            {
                self.begin_edit(field);
                self.desk.insert(field, line.filter(|_| !field.is_multiline()).unwrap_or(&text));
            }
            (Err(error), _) => self.complain(format!("Nothing was changed: {error}.")),
            (Ok(_), _) => {}
        }
    }

    /// One line that is a key, a hash to check, or part of a header. Returns false if it is none of them.
    fn paste_value(&mut self, field: Option<Field>, line: &str) -> bool {
        let is_mid_line = |field| self.desk.editor(field).is_some_and(|editor| editor.cursor().1 > 0);
        let is_one_word = !line.trim().contains(' ') && !line.contains("://");
        match field {
            Some(field)
                if field.pane() == Pane::Keys && line.len() < 8192 && self.read(line.as_bytes(), None).is_err() =>
            {
                self.begin_edit(field);
                self.desk.replace(field, line);
            }
            Some(field @ Field::Headers)
                if is_mid_line(field) && line.len() <= limits::HEAD_BYTES && (is_one_word || !line.contains(' ')) =>
            {
                self.begin_edit(field);
                self.desk.insert(field, line);
            }
            _ if self.focus > Pane::Uri && self.field().is_some() || line.len() > 400 => return false,
            _ if check::digest(line.as_bytes()).is_some() => self.check_value(line.as_bytes()),
            _ => match pasted::find_bare(line.as_bytes()) {
                Some(keys) => {
                    self.history.remember(&self.desk);
                    self.note(format!(
                        "That looks like {}, so it went to the Keys pane. {}",
                        if keys.secret.is_some() { "a secret" } else { "a key id" },
                        undo_hint()
                    ));
                    self.merge_keys(keys);
                    self.present();
                }
                None => return false,
            },
        }
        true
    }

    fn paste_body(&mut self, text: &str) {
        if self.desk.editor(Field::Body).is_none()
            || text.len() + self.desk.body().bytes().len() > limits::BODY_IN_MEMORY
        {
            let (limit, keys) = (limits::BODY_IN_MEMORY >> 20, Command::OpenBodyFile.keys());
            return self.complain(format!(
                "The Body pane holds text of up to {limit} MiB. {keys} takes any body from a file."
            ));
        }
        self.begin_edit(Field::Body);
        self.desk.insert(Field::Body, text);
    }

    fn paste_headers(&mut self, text: &str) {
        self.begin_edit(Field::Headers);
        let lines = self.desk.text(Field::Headers) + "\n" + text;
        let lines: String =
            lines.lines().filter(|line| !line.trim().is_empty()).map(|line| format!("{line}\n")).collect();
        self.desk.replace(Field::Headers, &lines);
        self.turn = Pane::Headers;
        self.note(format!("Added to the headers. {}", undo_hint()));
    }

    fn read(&self, text: &[u8], side: Option<Side>) -> Result<Capture, ReadError> {
        let signature = self
            .desk
            .case
            .request
            .as_ref()
            .filter(|_| matches!(self.desk.source, Source::Own))
            .and_then(claim)
            .map(|claim| claim.signature);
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

    fn take(&mut self, text: Vec<u8>, mut capture: Capture, side: Option<Side>) {
        self.history.remember(&self.desk);
        let notes = capture
            .notes
            .iter()
            .cloned()
            .chain((capture.entries.len() > 1).then(|| format!("{} takes another.", Command::ChooseEntry.keys())));
        let is_bare = side.is_none()
            && capture.request.is_none()
            && capture.server.has_text()
            && capture.server.refusal.is_none();
        let swap = is_bare.then(|| format!("{} if it is the client's.", Command::SwapSides.keys()));
        self.note(
            [capture.summary()].into_iter().chain(notes).chain(swap).chain([undo_hint()]).collect::<Vec<_>>().join(" "),
        );

        let is_example = matches!(self.desk.source, Source::Example(_));
        if let Some(request) = capture.request.take() {
            self.take_request(request, &capture);
            self.offer_more(text, std::mem::take(&mut capture.entries), &capture.files);
        } else if is_example && capture.server.refusal.is_some() {
            (self.desk.case.server, self.desk.case.client) = Default::default();
        }
        let keys = capture.keys.take();
        let is_new_evidence = !capture.server.is_empty() || !capture.client.is_empty();
        self.desk.case.take(capture);
        self.desk.show_evidence();
        if is_new_evidence {
            self.is_edited_since_paste = false;
            self.stand_in_for_request();
        }
        keys.into_iter().for_each(|keys| self.merge_keys(keys));
        self.present();
    }

    fn take_request(&mut self, request: Request, capture: &Capture) {
        let desk = &mut self.desk;
        let signature = claim(&request).map(|claim| claim.signature);
        let was_signed = desk.case.request.as_ref().and_then(claim).is_some();
        let is_own = matches!(desk.source, Source::Own);
        // A plain URL changes where the user's request goes, and nothing else of it.
        if capture.shape == Some(Shape::Url) && signature.is_none() && is_own && !was_signed {
            desk.replace(Field::Uri, &lossy(request.url()));
        } else {
            let is_about_it = matches!(desk.source, Source::Rebuilt)
                || !was_signed
                || signature.is_some() && desk.case.server.signature == signature;
            if !is_about_it {
                (desk.case.server, desk.case.client) = Default::default();
            }
            desk.case.options.time.take_if(|time| *time == When::Now);
            desk.show_options();
            desk.implied = capture.options.clone();
            desk.set_request(request, Source::Own);
        }
        desk.variables = capture.variables.clone();
        (self.is_edited_since_paste, self.is_answer_hidden) = (false, false);
        self.fit_keys();
    }

    /// With no request of the user's own, the one behind a pasted error or log takes its place.
    pub fn stand_in_for_request(&mut self) {
        let case = &self.desk.case;
        let is_report = case.server.refusal.is_some() || case.client.signature.is_some();
        let is_replaceable = match self.desk.source {
            Source::Example(example) => {
                is_report && example.capture().is_ok_and(|own| own.server != case.server || own.client != case.client)
            }
            Source::Rebuilt => true,
            Source::Own => false,
        };
        if is_replaceable {
            match self.rebuilt() {
                Some(request) => self.desk.set_request(request, Source::Rebuilt),
                None => Example::START
                    .capture()
                    .into_iter()
                    .filter_map(|start| start.request)
                    .for_each(|start| self.desk.set_request(start, Source::Example(Example::START))),
            }
            self.is_answer_hidden = false;
            self.fit_keys();
        }
    }

    fn rebuilt(&self) -> Option<Request> {
        let case = &self.desk.case;
        [&case.server, &case.client]
            .into_iter()
            .find_map(|evidence| rebuild::request(evidence, &results::options(&self.desk)))
    }

    pub fn rebuild_request(&mut self) {
        let Some(request) = self.rebuilt() else { return self.note("Paste a canonical request first.") };
        self.history.remember(&self.desk);
        self.desk.set_request(request, Source::Rebuilt);
        self.fit_keys();
        self.present();
    }

    /// Keys that the user didn't choose give way to those that suit a new request.
    fn fit_keys(&mut self) {
        let Some(request) = &self.desk.case.request else { return };
        let (keys, id) =
            (self.keys(), claim(request).map(|claim| claim.access_key).filter(|id| id != rebuild::UNKNOWN));
        if !matches!(keys.origin, KeyOrigin::Example | KeyOrigin::Environment) && !keys.is_empty() {
            return;
        }
        let own = self
            .put_aside
            .as_ref()
            .map(|own| own.case.keys.clone())
            .filter(|own| keys.origin == KeyOrigin::Example && own.origin != KeyOrigin::Example);
        let configured = || self.sources.keys(Settings::of(request, &results::options(&self.desk)).vendor, None).ok();
        let unknown =
            || id.filter(|id| *id != keys.access_key).map(|access_key| Keys { access_key, ..Keys::default() });
        if let Some(keys) = own.or_else(configured).filter(|keys| keys.secret.is_some()).or_else(unknown) {
            self.desk.set_keys(keys);
        }
    }

    /// A whole pair replaces the keys. One part joins them, so that lines can be pasted one at a time.
    fn merge_keys(&mut self, new: Keys) {
        let is_pair = !new.access_key.is_empty() && new.secret.is_some();
        let old =
            Some(self.keys().clone()).filter(|old| !is_pair && old.origin != KeyOrigin::Example).unwrap_or_default();
        let access_key = if new.access_key.is_empty() { old.access_key } else { new.access_key };
        self.desk.set_keys(Keys {
            access_key,
            secret: new.secret.or(old.secret),
            token: new.token.or(old.token),
            origin: new.origin,
        });
        self.turn = Pane::Keys;
    }

    /// Turns to whatever new input has made interesting.
    pub fn present(&mut self) {
        let case = &self.desk.case;
        let has_text = case.server.has_text() || case.client.has_text();
        if has_text
            || !case.server.is_empty()
            || case.request.as_ref().is_some_and(|request| Claim::of(request).is_some())
        {
            self.turn = Pane::Cause;
            // After a refusal there is reading to do. And on a small screen a focused pane would keep its turn.
            if case.server.refusal.is_some() || (Pane::Headers..Pane::Cause).contains(&self.focus) {
                self.focus = Pane::Cause;
            }
        }
        if self.view != View::Learn || has_text {
            self.set_view(if has_text { View::Compare } else { View::Stages });
        }
        self.scrolls.retain(|&pane, _| pane == Pane::View);
        (self.cursors.pair, self.cursors.difference) = (0, 0);
        self.touch();
    }

    /// Shows the first finding's bytes, unless the user is in the middle of something else.
    pub fn present_diagnosis(&mut self) {
        if self.history.typing_in.is_none() && !self.is_edited_since_paste && self.view != View::Learn {
            self.choose_finding(0);
        }
    }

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
                self.desk.replace_body(body);
            }
            Err(problem) => self.complain(problem),
        }
    }

    pub fn check_value(&mut self, text: &[u8]) {
        let Some(value) = check::digest(text) else {
            return self.complain("That is not a hash, key or signature, in hex, base64 or bytes.");
        };
        let Some(results) = &self.results else { return self.complain("No stage can be computed yet.") };
        let is_upper_case =
            crate::bytes::is_hex(text.trim_ascii(), 64) && text.as_bytes().iter().any(u8::is_ascii_uppercase);
        match check::identify(&value, &results.request, results.shown()) {
            Some(stage) => {
                let caution = if is_upper_case && !stage.is_key() { " But it must be written in lower case." } else { "" };
                self.note(format!("✓ That value is the {}.{caution}", stage.title().to_lowercase()));
            }
            None => self.complain(format!("That value equals no stage. Pin the time in Settings, then try an earlier stage: {} shows the exact bytes.", Command::ChooseStageBytes.keys())),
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
        match self.sources.keys(crate::keys::Vendor::Aws, Some(name)) {
            Ok(keys) => {
                self.history.remember(&self.desk);
                self.desk.set_keys(keys);
                self.note(format!("The keys are now those of profile {name}."));
                self.touch();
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
        self.history.remember(&self.desk);
        let mut case =
            Case { other_keys: self.desk.case.other_keys.clone(), ..Case::new(example.keys(), Default::default()) };
        case.take(capture);
        let old = std::mem::replace(&mut self.desk, Desk::new(case, Source::Example(example)));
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
        self.history.remember(&self.desk);
        (self.desk, self.is_answer_hidden) = (own, false);
        self.present();
    }

    pub fn swap_sides(&mut self) {
        self.history.remember(&self.desk);
        let Case { server, client, .. } = &mut self.desk.case;
        std::mem::swap(&mut server.canonical_request, &mut client.canonical_request);
        std::mem::swap(&mut server.string_to_sign, &mut client.string_to_sign);
        let now: Vec<_> =
            [server.describe(Side::Server), client.describe(Side::Client)].into_iter().flatten().collect();
        self.note(if now.is_empty() {
            "Nothing is pasted yet.".into()
        } else {
            format!("Now comparing {}.", now.join(" and "))
        });
        self.desk.show_evidence();
        self.present();
    }

    pub fn clear_pasted(&mut self) {
        self.history.remember(&self.desk);
        (self.desk.case.server, self.desk.case.client) = (Evidence::default(), Evidence::default());
        if matches!(self.desk.source, Source::Rebuilt) {
            self.desk.source = Source::Own;
        }
        self.desk.show_evidence();
        self.note(format!("The pasted texts are cleared. {}", undo_hint()));
        self.present();
    }
}

fn undo_hint() -> String {
    format!("{} undoes.", Command::Travel(Way::Back).keys())
}
