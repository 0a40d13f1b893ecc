//! The UI under `listen`: the requests that have come, and which of them is on show.

use std::collections::VecDeque;
use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::mpsc::Sender;

use super::app::{App, Exit};
use super::commands::Command;
use super::document::Step;
use super::inputs::{Inputs, Source};
use super::pane::View;
use super::worker::Message;
use crate::case::{Case, KeyRank};
use crate::keys::KeyOrigin;
use crate::listen::{self, Arrival, Event, Heard, Server, Tally};
use crate::text::time::Time;

/// Past either of these, the oldest requests leave the list.
const MAX_KEPT: usize = 200;
const MAX_KEPT_BODY_BYTES: usize = 16 << 20;

/// What the command line hands over.
pub struct Port {
    pub socket: TcpListener,
    pub max_count: Option<usize>,
}

pub struct Kept {
    pub arrival: Arrival,
    pub time: Time,
}

pub struct Listening {
    pub address: SocketAddr,
    pub server: Arc<Server>,
    /// The newest first.
    pub kept: VecDeque<Kept>,
    pub tally: Tally,
    pub is_newest_unseen: bool,
    has_shown_any: bool,
    has_shown_table: bool,
    has_picked: bool,
    max_count: Option<usize>,
    /// The keys and settings from the command line.
    start: Case,
}

impl Listening {
    pub fn start(Port { socket, max_count }: Port, case: &Case, messages: Sender<Message>) -> io::Result<Self> {
        let server =
            Server::new(case.clone(), max_count, move |event| drop(messages.send(Message::Listener(Box::new(event)))));
        Ok(Self {
            address: socket.local_addr()?,
            server: listen::start(socket, server)?,
            kept: VecDeque::new(),
            tally: Tally::default(),
            is_newest_unseen: false,
            has_shown_any: false,
            has_shown_table: false,
            has_picked: false,
            max_count,
            start: case.clone(),
        })
    }

    fn keep(&mut self, arrival: Arrival, time: Time) {
        self.tally.add(arrival.verdict);
        self.tally.merge(self.server.take_unreported());
        // The keys may change before it is shown.
        self.kept.push_front(Kept { arrival: Arrival { report: None, ..arrival }, time });
        self.kept.truncate(MAX_KEPT);
        while self.kept.iter().map(|kept| kept.arrival.request.body().len()).sum::<usize>() > MAX_KEPT_BODY_BYTES {
            self.kept.pop_back();
        }
        self.is_newest_unseen = true;
    }

    /// Requests are checked with the keys that the user has given since, but never with an example's.
    pub fn share_keys(&self, shown: &Case) {
        if shown.keys.origin != KeyOrigin::Example {
            let mut case = self.start.clone();
            if shown.key_rank != KeyRank::Found {
                case.set_keys(shown.keys.clone(), shown.key_rank);
            }
            self.server.set_case(case);
        }
    }
}

impl App {
    pub fn hear(&mut self, event: Event) {
        let is_held = self.listening.as_ref().is_some_and(|listening| self.is_held(listening));
        match (event.heard, &mut self.listening) {
            (Heard::Request(arrival), Some(listening)) => {
                if is_held {
                    let (number, keys) = (arrival.number, Command::Show(View::Log).keys());
                    self.screen.caution(format!(
                        "Request {number} has come. The panes stay as they are, and {keys} lists it."
                    ));
                }
                listening.keep(arrival, self.now);
            }
            (Heard::Fault(fault), _) => self.screen.complain(format!("Not checked: {fault}.")),
            (_, None) => {}
        }
    }

    /// Call it between events, so that no command acts on another request than the user saw.
    pub fn follow_listener(&mut self) {
        let Some(listening) = &self.listening else { return };
        listening.share_keys(&self.document.case);
        let has_all = listening.max_count == Some(listening.tally.total());
        let is_following = self.is_following(listening);
        if let Some(newest) = listening.kept.front().filter(|_| is_following && listening.is_newest_unseen) {
            self.show_arrival(newest.arrival.number, Step::Unrecorded);
        }
        if is_following && has_all {
            self.exit.get_or_insert(Exit::AfterLastRequest);
        }
    }

    /// Whether a new request may take the panes: it must not push out the user's work, or move under a dialogue.
    fn is_following(&self, listening: &Listening) -> bool {
        !self.is_held(listening) && self.screen.overlay.is_none()
    }

    fn is_held(&self, listening: &Listening) -> bool {
        let inputs = &self.document;
        let is_untouched = match inputs.source {
            Source::Received(_) => !inputs.is_half_typed(),
            source => source.is_opening() && !listening.has_shown_any,
        };
        let has_own_work = inputs.case.has_evidence() || inputs.case.options != listening.start.options;
        !is_untouched || has_own_work || listening.has_picked
    }

    /// The newest, or `None`, goes back to showing each as it comes.
    pub fn pick_arrival(&mut self, number: Option<usize>) {
        let Some(listening) = &mut self.listening else { return };
        let newest = listening.kept.front().map(|newest| newest.arrival.number);
        listening.has_picked = number.is_some() && number != newest;
        if let Some(number) = number.or(newest) {
            self.show_arrival(number, Step::Single);
        }
    }

    fn show_arrival(&mut self, number: usize, step: Step) {
        let Some(listening) = &mut self.listening else { return };
        let Some(index) = listening.kept.iter().position(|kept| kept.arrival.number == number) else { return };
        listening.is_newest_unseen &= index > 0;
        listening.has_shown_any = true;
        // Once there is more than one, the table is shown. After that, the view is the user's choice.
        let opens_table = listening.kept.len() > 1 && !std::mem::replace(&mut listening.has_shown_table, true);
        let arrival = &listening.kept[index].arrival;
        let shown = Inputs::new(listening.server.case(arrival), Source::Received(number));
        let notes: Vec<_> = arrival.notes.iter().map(ToString::to_string).collect();
        self.screen.status = None;
        if !notes.is_empty() {
            self.screen.caution(notes.join(" "));
        }
        self.signing_time = self.now;
        self.document.change(step, |inputs| *inputs = shown);
        self.present();
        if opens_table && step == Step::Unrecorded {
            self.run(Command::Show(View::Log));
        }
    }
}
