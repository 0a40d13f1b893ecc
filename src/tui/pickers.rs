//! The lists that commands open.

use super::app::App;
use super::commands::Command;
use super::inputs::Source;
use super::overlay::{Item, List, Overlay};
use crate::examples;
use crate::scheme::Scheme;
use crate::sign::Stage;
use crate::text::printable;

const EXCHANGES: &str = "Exchanges";

fn reread(entry: usize) -> Command {
    Command::Reread { entry, with_files: false }
}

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

    pub fn choose_entry(&mut self) {
        let mut list = self.exchanges();
        list.choose(&match self.document.source {
            Source::Received(number) => Command::PickArrival(Some(number)),
            _ => reread(self.document.case.position.entry.saturating_sub(1)),
        });
        self.screen.overlay = Some(Overlay::List(list));
    }

    pub fn is_choosing_exchange(&self) -> bool {
        matches!(&self.screen.overlay, Some(Overlay::List(list)) if list.title == EXCHANGES)
    }

    /// Adds the requests that have come since the list was opened.
    pub fn refresh_exchanges(&mut self) {
        if self.is_choosing_exchange() {
            let items = self.exchanges().items;
            if let Some(Overlay::List(list)) = &mut self.screen.overlay {
                list.replace_items(items);
            }
        }
    }

    /// Those of the pasted log, then those that the listener got.
    fn exchanges(&self) -> List {
        let mut items: Vec<_> =
            self.document.entries.iter().enumerate().map(|(index, entry)| Item::plain(entry, reread(index))).collect();
        if let Some(listening) = &self.listening {
            items.push(Item::plain("The newest request, as each comes", Command::PickArrival(None)));
            items.extend(listening.kept.iter().map(|arrival| {
                let title = printable::around(&self.derived.secrets.value(&arrival.title()), 0, 200);
                let text = format!("{} {} {title}", arrival.number, arrival.verdict.mark());
                let aside = arrival.verdict.word().into();
                Item { aside, ..Item::plain(&text, Command::PickArrival(Some(arrival.number))) }
            }));
        }
        List::lettered(EXCHANGES, items)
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
