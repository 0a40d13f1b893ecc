//! Carries out a command.

use super::app::{App, Exit};
use super::commands::{Command, Copyable};
use super::document::Step;
use super::field::Field;
use super::inputs::{Inputs, Source};
use super::overlay::{Menu, Overlay, Page, Passage, Question};
use super::pane::{Direction, Pane, View};
use super::screen::Distance;
use super::wording::undo_hint;
use super::worker::Job;
use crate::examples::Example;
use crate::keys::KeyOrigin;
use crate::learn::check;
use crate::read::{Attribution, Side};
use crate::request::Body;
use crate::scheme::USUAL_STORE_REGION;
use crate::sign::Options;
use crate::text::bytes::{is_hex, to_crlf, to_lf};

const METHODS: [&str; 7] = ["GET", "POST", "PUT", "DELETE", "HEAD", "PATCH", "OPTIONS"];

impl App {
    /// Runs a command of the user's, or says why it can't work.
    pub fn attempt(&mut self, command: Command) {
        self.refresh();
        match command.binding().filter(|binding| !binding.applies(self)) {
            Some(binding) => self.screen.caution(binding.needs.otherwise),
            None => self.run(command),
        }
    }

    pub fn run(&mut self, command: Command) {
        self.refresh();
        let selected_stage = self.selected_stage();
        match command {
            Command::Move(direction) => self.move_focus(direction),
            Command::Focus(pane) => self.set_focus(pane),
            Command::FocusField(field) => self.focus_field(field),
            Command::PlaceCursor { field, line, bytes, column } => self.place_cursor(field, line, bytes, column),
            Command::Show(view) => {
                self.show(view);
                self.set_focus(Pane::View);
            }
            Command::NextView => {
                let views = self.views();
                let view = views[Direction::Forward.around(self.screen.view as usize, views.len())];
                self.show(view);
                if !self.is_view_about_request() {
                    self.set_focus(Pane::View);
                }
            }
            Command::Step(direction) => self.step(direction),
            Command::Select(direction) => self.select(direction),
            Command::Cycle(direction) => self.cycle(direction),
            Command::Scroll(direction) => self.screen.scroll(self.screen.focus).by(direction, Distance::Lines(1)),
            Command::NextPair => {
                (self.screen.cursors.pair, self.screen.cursors.stop) = (self.screen.cursors.pair + 1, 0);
                self.derived.compare(&self.document, self.screen.cursors.pair);
                self.screen.set_view(View::Compare);
            }
            Command::ChooseFinding(index) => self.choose_stop(|stop| stop.finding == index),
            Command::ChooseDifference(place) => self.choose_stop(|stop| stop.difference == Some(place)),
            Command::TakeServersValue => self.take_servers_value(),
            Command::SelectStage(index) => self.select_stage(index),
            Command::CopySelectedStage if selected_stage == self.carrier() => self.copy(Copyable::Essentials),
            Command::CopySelectedStage => {
                selected_stage.into_iter().for_each(|stage| self.copy(Copyable::Stage(stage)))
            }
            Command::ShowSelectedBytes => {
                self.screen.overlay = selected_stage.map(|stage| Overlay::page(Page::Bytes(stage)))
            }
            Command::LearnSelectedStage => selected_stage.into_iter().for_each(|stage| self.learn(stage)),
            Command::Enlarge => (self.screen.is_enlarged, self.screen.holds_still) = (!self.screen.is_enlarged, false),
            // The worker has one job at a time, so this stops a send, a probe, or a profile's program.
            Command::Menu | Command::Interrupt if self.worker.is_running_program() => self.diagnose(),
            Command::Menu => self.screen.overlay = Some(Overlay::Menu(Menu::new(self))),
            Command::Close => {}
            Command::Help => self.screen.overlay = Some(Overlay::contents(None)),
            Command::SearchManual => self.screen.overlay = Some(Overlay::contents(Some(String::new()))),
            Command::ShowLogRecipes => self.run(Command::Read(Passage::at("sdk-logs", ""))),
            Command::Read(passage) => self.screen.overlay = Some(Overlay::page(Page::Manual(passage))),
            Command::MoveInHistory(direction) => {
                self.document.travel(direction);
                self.screen.holds_still = false;
                if direction == Direction::Back {
                    self.screen
                        .note(format!("Undone. {} redoes it.", Command::MoveInHistory(Direction::Forward).keys()))
                }
            }
            Command::Clear => self.clear(),
            Command::NewRequest => {
                self.signing_time = self.now;
                self.replace_inputs(|inputs| {
                    inputs.start_afresh();
                    inputs.change_options(|options| *options = Options::default());
                });
                self.set_focus(Pane::Uri);
            }
            Command::PasteFromClipboard => match self.clipboard.paste() {
                Ok(text) => self.paste(&text),
                Err(problem) => self.screen.complain(problem),
            },
            Command::Copy(what) => self.copy(what),
            Command::CopyAsS3(what) => self.copy_as_s3(what),
            Command::CopyReport(text) => self.copy_text("report", &text, None),
            Command::Propose(contact) => self.propose(contact),
            Command::Contact(contact) => self.contact(contact),
            Command::ChooseStageToCopy => {
                self.choose_stage("Copy a stage", |stage| Command::Copy(Copyable::Stage(stage)))
            }
            Command::ChooseScheme => self.choose_scheme(),
            Command::UseScheme(scheme) => {
                self.document.end_typing();
                self.type_into(Field::Scheme, |inputs| inputs.case.options.scheme = Some(scheme));
                self.screen.scroll(Pane::View).top = 0;
            }
            Command::ToggleUrlSigning => self.choose(Field::Form, Some(Direction::Forward)),
            Command::ChooseStageBytes => self.choose_stage("Show the exact bytes of", Command::ShowBytes),
            Command::ShowBytes(stage) => self.screen.overlay = Some(Overlay::page(Page::Bytes(stage))),
            Command::CheckValue => self.screen.overlay = Some(Overlay::prompt(Question::Value, "")),
            Command::Check(text) => self.check_value(text.as_bytes()),
            Command::ToggleDerivedKeys => {
                self.screen.shows_derived_keys = !self.screen.shows_derived_keys;
                self.screen.note(if self.screen.shows_derived_keys {
                    "Derived keys are shown. They can sign for the rest of their day."
                } else {
                    "Derived keys are masked, unless they come from example keys."
                });
            }
            Command::ChooseProfile => self.choose_profile(),
            Command::UseProfile(name) => self.use_profile(&name),
            Command::ChooseExample => self.choose_example(),
            Command::LoadExample(example) => self.load_example(example),
            Command::BackToOwnRequest => {
                if let Some(own) = self.put_aside.take() {
                    self.replace_inputs(|inputs| *inputs = own);
                }
            }
            Command::Guess(index) => self.guess(index),
            Command::GuessSelected => self.guess(self.screen.cursors.choice),
            Command::GoToExercises => self.go_to_exercises(),
            Command::NewExercises => {
                self.course.start_afresh();
                self.go_to_exercises();
            }
            Command::CheckAnswer => self.check_answer(),
            Command::Hint if self.open_question().is_some() => self.hint_at_exercise(),
            Command::Hint => self.hint_at_puzzle(),
            Command::RevealAnswer if self.open_question().is_some() => self.reveal_exercise(),
            Command::RevealAnswer => self.reveal_puzzle(),
            Command::NextPuzzle => self.run(self.next_puzzle().map_or(Command::ChooseExample, Command::LoadExample)),
            Command::SwapSides => self.swap_sides(),
            Command::ClearPasted => {
                self.replace_inputs(Inputs::clear_pasted);
                self.screen.note(format!("The pasted texts are cleared. {}", undo_hint()));
            }
            Command::RebuildRequest if self.document.case.request_behind_texts().is_some() => {
                self.replace_inputs(Inputs::stand_in_for_request)
            }
            Command::RebuildRequest => {
                self.screen.note("The pasted text doesn't show the request. Paste a canonical request.")
            }
            Command::TakeExchange(number) => self.take_exchange(number),
            Command::TakeChosenExchange => {
                self.chosen_exchange().into_iter().for_each(|number| self.take_exchange(number))
            }
            Command::TakeExchangeAt(place) => self.take_exchange_at(place),
            Command::Reread { entry, with_files } => {
                let (case, text) = (self.document.known_case(), self.document.last_text.clone());
                let folder = self.document.last_folder.clone();
                self.worker.start(self.document.generation(), Job::Reread { case, text, folder, entry, with_files });
            }
            Command::OpenFile => self.screen.overlay = Some(Overlay::prompt(Question::OpenPath, "")),
            Command::Open(path) => self.open(&path),
            Command::OpenBody(path) => self.worker.start(self.document.generation(), Job::ReadBody(path)),
            Command::OpenBodyFile => self.screen.overlay = Some(Overlay::prompt(Question::BodyPath, "")),
            Command::ToggleBodyLineEnds => self.toggle_body_line_ends(),
            Command::Save => self.ask_what_to_save(),
            Command::AskWhereToSave(contents) => self.ask_where_to_save(contents),
            Command::SaveTo(path, contents, existing) => self.save(path, contents, existing),
            Command::ToggleMouse => {
                self.screen.uses_mouse = !self.screen.uses_mouse;
                self.screen.note(if self.screen.uses_mouse {
                    "The mouse focuses and scrolls."
                } else {
                    "The mouse is the terminal's again, for selecting text."
                });
            }
            Command::QuitAndPrint => self.quit_and_print(),
            Command::Interrupt if self.has_unsaved_edits() && !self.screen.is_asking_to_quit => {
                self.screen.is_asking_to_quit = true;
                let (again, save) = (Command::Interrupt.keys(), Command::Save.keys());
                self.screen.caution(format!("There are unsaved edits. {again} again quits, and {save} saves."));
            }
            Command::Interrupt | Command::Quit => self.exit = Some(Exit::Quietly),
        }
    }

    /// The opening example is too tidy to learn from, so the lessons bring their own.
    fn show(&mut self, view: View) {
        let has_nothing =
            self.document.source == Source::Empty || self.document.source == Source::Example(Example::START);
        if view == View::Learn && has_nothing && !self.document.case.has_evidence() {
            self.document.change(Step::Unrecorded, |inputs| inputs.show_example_request(Example::LESSON));
        }
        self.screen.set_view(view);
        self.refresh();
    }

    /// Changes one field. A run of such changes is one step to undo.
    pub fn type_into(&mut self, field: Field, change: impl FnOnce(&mut Inputs)) {
        self.document.change(Step::Typing(field), change);
        self.screen.holds_still = self.screen.focus == field.pane();
        if field.is_of_request() {
            self.screen.cursors.pair = 0;
        }
    }

    fn cycle(&mut self, direction: Direction) {
        match self.screen.field() {
            Some(Field::Method) => {
                let index = METHODS.iter().position(|&method| method == self.document.text(Field::Method));
                let method = METHODS[index.map_or(0, |index| direction.around(index, METHODS.len()))];
                self.type_into(Field::Method, |inputs| inputs.replace(Field::Method, method));
                // The next letter starts another method.
                self.refresh();
                self.document.end_typing();
            }
            Some(field) => self.choose(field, Some(direction)),
            None => {}
        }
    }

    pub fn choose(&mut self, field: Field, direction: Option<Direction>) {
        self.refresh();
        let settings = self.settings().cloned();
        self.type_into(field, |inputs| {
            field.step(&mut inputs.case.options, settings.as_ref(), direction);
            if field == Field::Form {
                inputs.show_options();
            }
        });
    }

    fn clear(&mut self) {
        let Some(field) = self.screen.field() else { return self.clear_lesson_field() };
        self.document.end_typing();
        if field.is_choice() { self.choose(field, None) } else { self.type_into(field, |inputs| inputs.clear(field)) }
    }

    fn toggle_body_line_ends(&mut self) {
        let Some(bytes) = self.document.body().whole() else { return };
        let other = Some(to_lf(bytes)).filter(|lf| lf != bytes).unwrap_or_else(|| to_crlf(bytes));
        self.type_into(Field::Body, |inputs| inputs.replace_body(Body::new(other)));
    }

    fn copy_as_s3(&mut self, what: Copyable) {
        let has_region = self.settings().is_some_and(|settings| settings.region.is_some());
        self.document.change(Step::Single, |inputs| {
            inputs.change_options(|options| {
                options.service.get_or_insert("s3".into());
                if !has_region {
                    options.region = Some(USUAL_STORE_REGION.into());
                }
            })
        });
        self.run(Command::Copy(what));
    }

    fn check_value(&mut self, text: &[u8]) {
        let Some(value) = check::digest(text) else {
            return self.screen.complain("That is not a hash, key or signature, in hex, base64 or bytes.");
        };
        let Some(results) = self.results() else { return self.screen.complain("No stage can be computed yet.") };
        let Some(stage) = check::identify(&value, results.shown()) else {
            let time = results.shown().settings.time.map(|time| format!(" for {}", time.value.stamp()));
            return self.screen.caution(format!(
                "That value equals no stage. Check that you signed{} too, then try an earlier stage: {} shows its bytes.",
                time.unwrap_or(" this request".into()),
                Command::ChooseStageBytes.keys()
            ));
        };
        let is_upper_case = is_hex(text.trim_ascii(), 64) && text.iter().any(u8::is_ascii_uppercase);
        let caution = if is_upper_case && !stage.is_key() { " But it must be written in lower case." } else { "" };
        self.screen.note(format!("✓ That value is the {}.{caution}", stage.title().to_lowercase()));
    }

    fn load_example(&mut self, example: Example) {
        let Ok(capture) = example.capture() else { return };
        // Playing with one example must not push out the user's own request.
        let is_own = !self.document.source.is_example();
        if is_own && (self.put_aside.is_none() || self.keys().origin != KeyOrigin::Example) {
            self.put_aside = Some(Inputs::clone(&self.document));
        }
        (self.screen.puzzle_progress, self.screen.cursors.choice, self.signing_time) =
            (Default::default(), 0, self.now);
        self.replace_inputs(|inputs| inputs.load_example(example, capture));
        let back = self
            .put_aside
            .as_ref()
            .map(|_| format!("{} goes back to your own request.", Command::BackToOwnRequest.keys()));
        let title = example.puzzle_number().is_none().then(|| format!("{}. ", example.title()));
        if title.is_some() || back.is_some() {
            self.screen.note(title.unwrap_or_default() + &back.unwrap_or_default());
        }
    }

    fn swap_sides(&mut self) {
        self.replace_inputs(|inputs| {
            inputs.case.swap_texts(Attribution::Stated);
            inputs.show_evidence();
            if inputs.source == Source::Rebuilt {
                inputs.stand_in_for_request();
            }
        });
        let sides = [Side::Client, Side::Server].map(|side| self.document.case.evidence(side).describe(side));
        let sides: Vec<_> = sides.into_iter().flatten().collect();
        self.screen.note(format!("Swapped. There is now {}.", sides.join(" and ")));
    }
}
