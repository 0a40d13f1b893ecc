//! Where the learner is, what they have typed, and their score. It lasts for this run, and nothing is stored.

use crossterm::event::{KeyCode, KeyEvent};

use super::app::App;
use super::commands::Command;
use super::editor::{Edit, Editor};
use super::pane::{Direction, Pane, View};
use super::paste::Paste;
use crate::learn::exercise::{Exercise, Mistake, Question};
use crate::learn::{self, Page};
use crate::sign::Stage;
use crate::text::limits;
use crate::text::time::Time;

pub struct Course {
    seed: u64,
    /// One for each scheme whose lessons were opened.
    sets: Vec<ExerciseSet>,
    /// What the steps on hashes and HMACs work on.
    pub text: Editor,
    pub key: Editor,
    pub is_in_key: bool,
}

/// The exercises on one request.
pub struct ExerciseSet {
    pub exercise: Exercise,
    attempts: Vec<(Question, Attempt)>,
}

#[derive(Default)]
pub struct Attempt {
    pub editor: Editor,
    pub has_hint: bool,
    pub state: State,
}

#[derive(Default)]
pub enum State {
    #[default]
    Open,
    Wrong(Mistake),
    Right,
    /// The answer was asked for, so it scores nothing.
    Shown,
}

impl Course {
    pub fn new(now: Time) -> Self {
        let (text, key) = (Editor::new("hello"), Editor::new("secret"));
        Self { seed: now.epoch().unsigned_abs(), sets: Vec::new(), text, key, is_in_key: false }
    }

    pub fn start_afresh(&mut self) {
        self.seed = self.seed.wrapping_add(1);
        self.sets.clear();
    }

    pub fn switch_field(&mut self) {
        self.is_in_key = !self.is_in_key;
    }
}

impl ExerciseSet {
    pub fn attempt(&self, question: Question) -> Option<&Attempt> {
        self.attempts.iter().find(|(own, _)| *own == question).map(|(_, attempt)| attempt)
    }

    fn is_done(&self, question: Question) -> bool {
        self.attempt(question).is_some_and(|attempt| matches!(attempt.state, State::Right | State::Shown))
    }

    pub fn score(&self) -> usize {
        self.attempts.iter().filter(|(_, attempt)| matches!(attempt.state, State::Right)).count()
    }

    fn attempt_mut(&mut self, question: Question) -> &mut Attempt {
        let index = self.attempts.iter().position(|(own, _)| *own == question).unwrap_or(self.attempts.len());
        self.attempts.extend((index == self.attempts.len()).then(|| (question, Attempt::default())));
        &mut self.attempts[index].1
    }
}

impl App {
    /// Makes the exercises for the scheme in the panes, if there are none yet.
    pub fn refresh_course(&mut self) {
        if let Some(scheme) =
            self.settings().map(|settings| settings.scheme.value).filter(|_| self.exercises().is_none())
        {
            let exercise = Exercise::new(scheme, self.course.seed);
            self.course.sets.extend(exercise.map(|exercise| ExerciseSet { exercise, attempts: Vec::new() }));
        }
    }

    fn set_index(&self) -> Option<usize> {
        let scheme = self.settings()?.scheme.value;
        self.course.sets.iter().position(|set| set.exercise.trace.scheme() == scheme)
    }

    pub fn exercises(&self) -> Option<&ExerciseSet> {
        self.course.sets.get(self.set_index()?)
    }

    pub fn pages(&self) -> Vec<Page> {
        self.settings().map_or(Vec::new(), |settings| learn::pages(settings, self.exercises().map(|set| &set.exercise)))
    }

    pub fn page_index(&self) -> usize {
        self.screen.cursors.page.min(self.pages().len().saturating_sub(1))
    }

    /// `None` outside the Learn view.
    pub fn page(&self) -> Option<Page> {
        let pages = if self.screen.view == View::Learn { self.pages() } else { Vec::new() };
        pages.get(self.screen.cursors.page).or(pages.last()).copied()
    }

    pub fn turn_page(&mut self, direction: Direction) {
        let index = direction.by(self.page_index(), 1);
        if index < self.pages().len() {
            return self.turn_to_page(index);
        }
        self.screen.note(format!(
            "That was the last step. {} lists the puzzles, and “exercises” in the menu goes to any that you skipped.",
            Command::ChooseExample.keys()
        ));
    }

    fn turn_to_page(&mut self, index: usize) {
        self.screen.cursors.page = index.min(self.pages().len().saturating_sub(1));
        self.screen.set_view(View::Learn);
        if !self.is_view_about_request() {
            self.set_focus(Pane::View);
        }
    }

    pub fn learn(&mut self, stage: Stage) {
        self.refresh_course();
        let teaches = |page: &Page| matches!(page, Page::Lesson(lesson) if lesson.teaches(stage));
        self.turn_to_page(self.pages().iter().position(teaches).unwrap_or(0));
    }

    /// To the first that is still open.
    pub fn go_to_exercises(&mut self) {
        self.run(Command::Show(View::Learn));
        let is_done = |question| self.exercises().is_some_and(|set| set.is_done(question));
        let pages = self.pages().into_iter().enumerate();
        let exercises = pages.filter_map(|(index, page)| match page {
            Page::Exercise(_, question) => Some((is_done(question), index)),
            _ => None,
        });
        self.turn_to_page(exercises.min().map_or(0, |(_, index)| index));
    }

    /// The one on show, while it waits for its answer.
    pub fn open_question(&self) -> Option<Question> {
        let Page::Exercise(_, question) = self.page()? else { return None };
        (!self.exercises()?.is_done(question)).then_some(question)
    }

    fn open_attempt(&mut self) -> Option<&mut Attempt> {
        let (question, index) = (self.open_question()?, self.set_index()?);
        Some(self.course.sets[index].attempt_mut(question))
    }

    pub fn check_answer(&mut self) {
        let Some((question, set)) = self.open_question().zip(self.exercises()) else { return };
        let Some(editor) = set.attempt(question).map(|attempt| &attempt.editor).filter(|editor| !editor.is_empty())
        else {
            let next = Command::Step(Direction::Forward).keys();
            return self.screen.note(format!("Type your answer first. {next} skips this exercise."));
        };
        let state = set.exercise.judge(question, &editor.text()).map_or(State::Right, State::Wrong);
        self.change_attempt(|attempt| attempt.state = state);
    }

    pub fn hint_at_exercise(&mut self) {
        self.change_attempt(|attempt| attempt.has_hint = true);
    }

    pub fn reveal_exercise(&mut self) {
        self.change_attempt(|attempt| attempt.state = State::Shown);
    }

    fn change_attempt(&mut self, change: impl FnOnce(&mut Attempt)) {
        self.open_attempt().map(change);
        self.screen.scroll(Pane::View).follows = true;
    }

    pub fn is_on_hmac_page(&self) -> bool {
        matches!(self.page(), Some(Page::Hmac(_)))
    }

    pub fn is_typing_in_lesson(&self) -> bool {
        let has_field = matches!(self.page(), Some(Page::Hash(_) | Page::Hmac(_))) || self.open_question().is_some();
        has_field && self.screen.focus == Pane::View
    }

    /// Whether the arrows have a text to move in.
    pub fn has_lesson_text(&self) -> bool {
        let attempt = |question| self.exercises()?.attempt(question);
        let has_answer = |question| attempt(question).is_some_and(|attempt| !attempt.editor.is_empty());
        self.is_typing_in_lesson() && self.open_question().is_none_or(has_answer)
    }

    fn lesson_editor(&mut self) -> Option<&mut Editor> {
        match self.page().filter(|_| self.is_typing_in_lesson())? {
            Page::Hmac(_) if self.course.is_in_key => Some(&mut self.course.key),
            Page::Hash(_) | Page::Hmac(_) => Some(&mut self.course.text),
            _ => Some(&mut self.open_attempt()?.editor),
        }
    }

    /// Returns whether the page's text took the key.
    pub fn type_into_lesson(&mut self, key: KeyEvent) -> bool {
        let scrolls = matches!(key.code, KeyCode::Up | KeyCode::Down | KeyCode::PageUp | KeyCode::PageDown);
        let Some((editor, edit)) = self.lesson_editor().zip(Edit::of(key)).filter(|_| !scrolls) else { return false };
        let before = editor.cursor();
        editor.apply(edit);
        match key.code {
            KeyCode::Left if editor.cursor() == before => self.turn_page(Direction::Back),
            KeyCode::Right if editor.cursor() == before => self.turn_page(Direction::Forward),
            _ => {}
        }
        true
    }

    /// One line goes into the page's text, unless it has a secret or an error in it. Returns whether it did.
    pub fn paste_into_lesson(&mut self, raw: &str) -> bool {
        let line = raw.trim_matches(['\r', '\n']);
        if !self.is_typing_in_lesson() || line.contains(['\r', '\n']) || line.len() > limits::HEAD_BYTES {
            return false;
        }
        let is_answer = self.open_question().is_some();
        let belongs_elsewhere = match Paste::of(raw, &self.document, &self.screen) {
            Paste::Recognised(capture) => {
                !is_answer || capture.server.refusal.is_some() || capture.keys.is_some_and(|keys| keys.secret.is_some())
            }
            Paste::BareKey(_) => !is_answer,
            _ => false,
        };
        self.lesson_editor().filter(|_| !belongs_elsewhere).map(|editor| editor.insert(line)).is_some()
    }

    pub fn clear_lesson_field(&mut self) {
        self.lesson_editor().map(std::mem::take);
    }
}
