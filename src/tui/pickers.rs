//! The lists that commands open.

use super::app::App;
use super::bindings::{self, MENU};
use super::commands::Command;
use super::overlay::{Item, List, Overlay};
use crate::examples;
use crate::scheme::Scheme;
use crate::sign::Stage;

impl App {
    /// The commands that would do something now.
    pub fn menu(&self) -> Overlay {
        let mut items = Vec::new();
        for group in &MENU {
            for binding in group.bindings.iter().filter(|binding| (binding.applies)(self)) {
                items.push(Item {
                    group: group.title,
                    letter: binding.letter,
                    text: bindings::naming_what_is_copied(binding.title, self),
                    aside: binding.keys.first().map(ToString::to_string).unwrap_or_default(),
                    command: binding.command.clone(),
                });
            }
        }
        Overlay::List(List::new("Menu", items))
    }

    pub fn choose_scheme(&mut self) {
        let item = |scheme: Scheme| Item {
            aside: scheme.to_string(),
            ..Item::plain(scheme.title(), Command::UseScheme(scheme))
        };
        let mut list = List::lettered("Schemes", Scheme::all().map(item));
        let in_force = self.settings().map(|settings| settings.scheme.value);
        list.chosen = Scheme::all().position(|scheme| Some(scheme) == in_force).unwrap_or(0);
        self.screen.overlay = Some(Overlay::List(list));
    }

    pub fn choose_entry(&mut self) {
        let reread = |index| Command::Reread { entry: index, with_files: false };
        let items = self.document.entries.iter().enumerate().map(|(index, entry)| Item::plain(entry, reread(index)));
        let mut list = List::lettered("Exchanges", items);
        list.chosen =
            self.document.case.position.entry.saturating_sub(1).min(self.document.entries.len().saturating_sub(1));
        self.screen.overlay = Some(Overlay::List(list));
    }

    pub fn choose_example(&mut self) {
        let (puzzles, correct): (Vec<_>, Vec<_>) =
            examples::all().partition(|example| example.puzzle_number().is_some());
        let groups = [("Puzzles", puzzles), ("Examples", correct)];
        let items = groups.into_iter().flat_map(|(group, examples)| {
            examples
                .into_iter()
                .map(move |example| Item { group, ..Item::plain(example.title(), Command::LoadExample(example)) })
        });
        self.screen.overlay = Some(Overlay::List(List::lettered("Examples and puzzles", items)));
    }

    pub fn choose_profile(&mut self) {
        match self.document.case.sources().profile_names() {
            Ok(names) => {
                let items = names.into_iter().map(|name| (name.clone(), Command::UseProfile(name)));
                self.screen.overlay = Some(Overlay::list("Profiles", items));
            }
            Err(error) => self.screen.complain(error),
        }
    }

    pub fn choose_stage(&mut self, title: &str, command: fn(Stage) -> Command) {
        let stages = self.results().into_iter().flat_map(|results| &results.stages).filter(|(_, text)| text.is_some());
        let items: Vec<_> = stages
            .map(|&(stage, _)| {
                (format!("{}{}", stage.title(), if stage.is_key() { " (a credential)" } else { "" }), command(stage))
            })
            .collect();
        if items.is_empty() {
            self.screen.complain("No stage can be computed yet.")
        } else {
            self.screen.overlay = Some(Overlay::list(title, items))
        }
    }
}
