//! The lists that commands open.

use super::app::App;
use super::commands::Command;
use super::overlay::{Item, List, Overlay};
use crate::examples;
use crate::scheme::Scheme;
use crate::sign::Stage;

impl App {
    pub fn choose_scheme(&mut self) {
        let item = |scheme: Scheme| Item {
            group: scheme.rules().vendor.name,
            aside: scheme.to_string(),
            ..Item::plain(scheme.title(), Command::UseScheme(scheme))
        };
        let mut list = List::lettered("Schemes", Scheme::by_vendor().map(item));
        list.choose(&Command::UseScheme(self.settings().map_or(Scheme::DEFAULT, |settings| settings.scheme.value)));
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
                // No letter picks one, since that may run a program.
                let items = names.iter().map(|name| Item::plain(name, Command::UseProfile(name.clone())));
                let list = List { filter: Some(String::new()), ..List::new("Profiles", items.collect()) };
                self.screen.overlay = Some(Overlay::List(list));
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
