//! The inputs with their history. They change only here, and each change starts a new generation.

use super::editor::Edit;
use super::field::Field;
use super::inputs::Inputs;
use super::pane::Direction;

const LONGEST_HISTORY: usize = 100;

/// Reads as its inputs, but gives no way to change them unnoticed.
#[derive(Default)]
pub struct Document {
    inputs: Inputs,
    past: Vec<Inputs>,
    future: Vec<Inputs>,
    /// The field of the last change, while more typing there joins it.
    typing_in: Option<Field>,
    /// What is computed from the inputs carries this number, and is dropped once it is out of date.
    generation: u64,
    /// The generation that was last opened or saved.
    saved: u64,
}

/// How a change counts in the history.
#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    /// It is undone on its own.
    Single,
    /// A run of these in one field is undone at once.
    Typing(Field),
    /// It moves in the history.
    Travel(Direction),
    /// It replaces nothing of the user's, so there is nothing to undo.
    Unrecorded,
}

impl Document {
    pub fn new(inputs: Inputs) -> Self {
        Self { inputs, ..Self::default() }
    }

    pub fn change(&mut self, step: Step, change: impl FnOnce(&mut Inputs)) {
        match step {
            Step::Typing(field) if self.typing_in == Some(field) => {}
            Step::Unrecorded => {}
            Step::Single | Step::Typing(_) => {
                if self.past.len() == LONGEST_HISTORY {
                    self.past.remove(0);
                }
                self.past.push(self.inputs.clone());
                self.future.clear();
            }
            Step::Travel(Direction::Back) => self.future.push(self.inputs.clone()),
            Step::Travel(Direction::Forward) => self.past.push(self.inputs.clone()),
        }
        self.typing_in = if let Step::Typing(field) = step { Some(field) } else { None };
        self.inputs.forget_sending();
        change(&mut self.inputs);
        self.generation += 1;
    }

    /// Undoes or redoes a step.
    pub fn travel(&mut self, direction: Direction) {
        let steps = if direction == Direction::Back { &mut self.past } else { &mut self.future };
        if let Some(other) = steps.pop() {
            self.change(Step::Travel(direction), |inputs| *inputs = other);
        }
    }

    /// A move is no change, but it ends a run of typing.
    pub fn move_cursor(&mut self, field: Field, edit: Edit) {
        if !edit.changes_text() {
            self.inputs.edit(field, edit);
        }
        self.end_typing();
    }

    pub fn end_typing(&mut self) {
        self.typing_in = None;
    }

    pub fn typing_in(&self) -> Option<Field> {
        self.typing_in
    }

    /// The inputs as they were before the last step.
    pub fn previous(&self) -> Option<&Inputs> {
        self.past.last()
    }

    pub fn can_travel(&self, direction: Direction) -> bool {
        let steps = if direction == Direction::Back { &self.past } else { &self.future };
        !steps.is_empty()
    }

    pub fn mark_saved(&mut self) {
        self.saved = self.generation;
    }

    pub fn is_saved(&self) -> bool {
        self.saved == self.generation
    }

    pub fn generation(&self) -> u64 {
        self.generation
    }
}

impl std::ops::Deref for Document {
    type Target = Inputs;

    fn deref(&self) -> &Inputs {
        &self.inputs
    }
}
