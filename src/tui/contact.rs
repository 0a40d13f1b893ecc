//! Sends the request, or probes its server. Nothing else in the UI reaches one, and the user first agrees to the host.

use std::rc::Rc;

use super::app::App;
use super::commands::Command;
use super::document::Step;
use super::overlay::{Item, List, Overlay, Page};
use super::pane::{Pane, View};
use super::results::{self, StandIn};
use super::wording::remedy;
use super::worker::Job;
use crate::export::{ExportError, Respelled, Signed};
use crate::probe::{MOST_REQUESTS, Probed, Target};
use crate::request::Request;
use crate::request::url::Endpoint;
use crate::send::{self, Curl, Delivery, Outgoing};
use crate::text::capitalised;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Contact {
    Send,
    Probe,
}

pub struct Contacts {
    curl: Curl,
    /// Where the user has agreed to send. A GET or a HEAD goes there again without a question.
    agreed: Option<Endpoint>,
}

impl Contacts {
    pub fn new(curl: Curl) -> Self {
        Self { curl, agreed: None }
    }
}

/// A job, with what the user should know before it starts.
struct Proposal {
    job: Job,
    request: Request,
    warnings: Vec<String>,
}

impl App {
    /// Names the host, and asks.
    pub fn propose(&mut self, contact: Contact) {
        let Some(Proposal { request, warnings, .. }) = self.proposal(contact) else { return };
        let Request { method, endpoint, .. } = &request;
        let is_harmless = contact == Contact::Send && ["GET", "HEAD"].contains(&method.as_str());
        if is_harmless && warnings.is_empty() && self.contacts.agreed.as_ref() == Some(endpoint) {
            return self.contact(contact);
        }
        let (title, yes) = match contact {
            Contact::Probe => ("Probe this server?", format!("Send up to {MOST_REQUESTS} GET and HEAD requests")),
            Contact::Send if is_harmless => ("Send the request?", format!("Send this {method}")),
            Contact::Send => ("Send the request?", format!("Send this {method}, which may change or delete data")),
        };
        let answers = vec![Item::new('n', "No", Command::Close), Item::new('y', &yes, Command::Contact(contact))];
        let warnings = warnings.iter().map(|warning| format!("{}.", capitalised(warning)));
        let preface = [format!("To {endpoint}")].into_iter().chain(warnings).collect();
        self.screen.overlay = Some(Overlay::List(List { preface, ..List::new(title, answers) }));
    }

    pub fn contact(&mut self, contact: Contact) {
        let Some(Proposal { job, request, .. }) = self.proposal(contact) else { return };
        self.contacts.agreed = Some(request.endpoint);
        self.worker.start(self.document.generation(), job);
    }

    pub fn contacted_host(&self) -> &str {
        self.contacts.agreed.as_ref().map_or("", |endpoint| &endpoint.authority)
    }

    /// With `None`, the status line says why.
    fn proposal(&mut self, contact: Contact) -> Option<Proposal> {
        let unfinished = self.hint_to_finish().or_else(|| self.document.unfilled_variable());
        let proposal = unfinished.map_or(Ok(()), Err).and_then(|()| {
            self.prepare(contact).map_err(|error| match error {
                ExportError::Sign(error) => remedy(&error),
                _ => format!("{}.", capitalised(&error.to_string())),
            })
        });
        if proposal.is_err() {
            self.lead_to_missing_key();
        }
        proposal.map_err(|reason| self.screen.complain(format!("Nothing was sent. {reason}"))).ok()
    }

    fn prepare(&self, contact: Contact) -> Result<Proposal, ExportError> {
        let (mut case, curl) = (results::examined(&self.document, StandIn::Included), self.contacts.curl.clone());
        (case.now, case.options) = (Some(self.now), self.document.case.options());
        let (job, request, mut warnings) = if contact == Contact::Probe {
            let target = Target::new(&case, self.document.request());
            let request = Outgoing::signed(&case, &Signed::new(&target.root, &target.sample())?)?.request;
            (Job::Probe(target.into(), curl), request, Vec::new())
        } else {
            let (request, trace) = send::sign_afresh(&case, self.document.request());
            let signed = Signed::new(&request, &trace)?;
            let outgoing = Outgoing::signed(&case, &signed)?;
            (Job::Send(outgoing.into(), curl), signed.to_send.clone(), signed.warnings(Respelled::All))
        };
        warnings.extend(send::token_warning(&request));
        Ok(Proposal { job, request, warnings })
    }

    /// A refusal joins the inputs, as if it had been pasted. Any other answer opens as a page.
    pub fn take_delivery(&mut self, delivery: Delivery) {
        let Some(response) = delivery.exchange.response.as_ref().filter(|_| delivery.is_diagnosed()) else {
            // What the server said of a request that has since been mended no longer holds.
            let is_outdated = self.document.sent.is_some() || !self.document.case.is_signed();
            if delivery.exchange.is_accepted.holds() && self.document.case.has_evidence() && is_outdated {
                self.document.change(Step::Single, |inputs| inputs.clear_pasted());
                self.screen.set_view(View::Stages);
            }
            self.screen.overlay = Some(Overlay::page(Page::Answer(Rc::new(delivery))));
            return;
        };
        let (host, again) = (self.contacted_host(), Command::Propose(Contact::Send).keys());
        self.screen
            .note(format!("{host} answered {}. Edit the request, and {again} sends it again.", response.summary()));
        let Delivery { case, exchange, .. } = delivery;
        self.document.change(Step::Single, |inputs| inputs.take_refusal(exchange.request, case.server));
        self.screen.start_over();
        self.screen.set_view(View::Compare);
        // The cursor stays where the next edit will be.
        if self.screen.field().is_none() {
            self.set_focus(Pane::View);
        }
    }

    pub fn take_probe(&mut self, probed: Probed) {
        self.screen.overlay = Some(Overlay::page(Page::Probe(Rc::new(probed))));
    }
}
