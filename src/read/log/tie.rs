//! Ties the pieces of a paste into exchanges: by signature, time, thread, connection and target, and last by order.

use std::collections::HashMap;

use super::Style;
use super::piece::{Clues, Piece, Role};
use crate::read::exchange::{Exchange, Outcome};
use crate::request::Request;
use crate::sign::authorization::ParsedAuthorization;

/// No client has more requests in flight than this. Looking no further back keeps a long log's time linear.
const IN_FLIGHT: usize = 128;

/// An exchange that may still get pieces.
struct Open<'a> {
    exchange: Exchange<'a>,
    clues: Clues,
    /// The furthest role that it has reached.
    stage: Role,
    has_signing: bool,
    has_request: bool,
}

#[derive(Default)]
struct Exchanges<'a> {
    all: Vec<Open<'a>>,
    by_signature: HashMap<String, usize>,
    /// Which of them got the last piece.
    current: Option<usize>,
}

pub(super) fn exchanges(pieces: Vec<Piece>, style: Style) -> Vec<Exchange> {
    let mut exchanges = Exchanges::default();
    for piece in pieces {
        let index = match piece.role {
            Role::Other => exchanges.current,
            Role::Answer => exchanges.place_answer(&piece),
            _ => exchanges.place_client_piece(&piece),
        };
        exchanges.add(index, piece);
    }
    let mut all = exchanges.all;
    // A program's message can be printed before its log, since the two are buffered apart.
    let is_bare_message = |open: &Open| {
        open.is_lone_refusal()
            && open.exchange.status.is_none()
            && open.clues.stamp.is_none()
            && !open.has_request
            && !open.has_signing
    };
    if all.first().is_some_and(is_bare_message)
        && let Some(index) = all.iter().position(|open| open.has_request && open.exchange.outcome.is_refusal())
    {
        let refused = all.remove(index);
        let message = all.remove(0);
        all.insert(index - 1, refused.merged(message));
    }
    if style == Style::Log && all.iter().any(Open::is_signed) {
        all.retain(|open| open.is_signed() || open.is_lone_refusal());
    }
    all.retain(|open| open.stage > Role::Call);
    if is_one_exchange(&all, style) {
        all = all.into_iter().reduce(Open::merged).into_iter().collect();
    }
    all.into_iter().map(Open::finish).collect()
}

/// At most one of each piece, in whatever order. In a log, two that contradict each other are two attempts.
fn is_one_exchange(all: &[Open], style: Style) -> bool {
    let at_most_one = |has: fn(&Open) -> bool| all.iter().filter(|open| has(open)).count() <= 1;
    let is_contradicted = |open: &Open| all.iter().any(|other| differ(&open.clues, &other.clues, Role::Answer));
    at_most_one(|open| open.has_request)
        && at_most_one(|open| open.has_signing)
        && at_most_one(|open| open.stage == Role::Answer)
        && (style == Style::Written || !all.iter().any(is_contradicted))
}

/// Whether the clues rule out that both are of one exchange.
fn differ(own: &Clues, other: &Clues, role: Role) -> bool {
    let differs =
        |clue: fn(&Clues) -> &Option<String>| clue(own).is_some() && clue(other).is_some() && clue(own) != clue(other);
    // Threads can log a signature after another's text, so it only rules out an answer.
    differs(|clues| &clues.stamp)
        || differs(|clues| &clues.connection)
        || role == Role::Answer && differs(|clues| &clues.signature)
}

/// A status that is logged with a request line names its request exactly.
fn names_other_request(piece: &Piece, open: &Open) -> bool {
    let is_named = piece.status.is_some() && piece.clues.target.is_some() && piece.clues.stamp.is_none();
    is_named && open.clues.target.is_some() && !shares(&open.clues, &piece.clues, Clues::method_and_path)
}

impl<'a> Exchanges<'a> {
    /// The recent exchanges that a piece could belong to, the latest first, narrowed by each clue that some share.
    fn candidates(&self, piece: &Piece, fits: impl Fn(&Open) -> bool) -> Vec<usize> {
        let may_belong = |open: &Open| {
            // An error's message is often printed by another thread, but its status is not.
            let threads = open.clues.thread.as_ref().zip(piece.clues.thread.as_ref());
            let is_other_thread = piece.status.is_some() && threads.is_some_and(|(own, other)| own != other);
            fits(open) && !differ(&open.clues, &piece.clues, piece.role) && !is_other_thread
        };
        let recent = (0..self.all.len()).rev().take(IN_FLIGHT);
        let mut found: Vec<_> = recent.filter(|&index| may_belong(&self.all[index])).collect();
        for clue in CLUES {
            let is_shared = |&index: &usize| shares(&self.all[index].clues, &piece.clues, clue);
            if found.iter().any(is_shared) {
                found.retain(is_shared);
            }
        }
        found
    }

    fn place_client_piece(&mut self, piece: &Piece) -> Option<usize> {
        let is_repeated = |open: &Open| open.stage == Role::Request && open.is_shown_again_by(piece);
        if let Some(&index) = self.candidates(piece, is_repeated).first() {
            return Some(index);
        }
        let found = self.candidates(piece, |open| open.stage < piece.role);
        let &index = found.first()?;
        if found.len() > 1 && self.all[index].stage == Role::Call {
            self.all[index].exchange.has_lookalike = true;
        }
        Some(index)
    }

    fn place_answer(&mut self, piece: &Piece) -> Option<usize> {
        if let Some(&index) = piece.clues.signature.as_ref().and_then(|signature| self.by_signature.get(signature)) {
            self.all[index].exchange.is_answer_guessed = false;
            return Some(index);
        }
        let is_refusal = piece.outcome.is_refusal();
        let latest =
            |exchanges: &Self, fits: &dyn Fn(&Open) -> bool| exchanges.candidates(piece, fits).first().copied();
        // A body comes after its status.
        let awaits_body = |open: &Open| match open.exchange.status {
            _ if piece.status.is_some() => false,
            Some(_) if is_refusal => open.exchange.outcome == Outcome::RefusedWithoutReason,
            status => status.is_some() && !is_refusal,
        };
        // A program often prints an error again, and a library its status.
        let is_repeated = |open: &Open| match piece.status {
            None => is_refusal && open.exchange.outcome.is_refusal(),
            status => open.exchange.status == status && !names_other_request(piece, open),
        };
        // botocore logs a response without its status, which its exception then gives.
        let awaits_status =
            |open: &Open| is_refusal && open.stage == Role::Answer && open.exchange.outcome == Outcome::Unknown;
        latest(self, &awaits_body)
            .or_else(|| self.place_first_answer(piece))
            .or_else(|| latest(self, &is_repeated))
            .or_else(|| latest(self, &awaits_status).filter(|index| index + 1 == self.all.len()))
    }

    fn place_first_answer(&mut self, piece: &Piece) -> Option<usize> {
        let mut waiting = self.candidates(piece, |open| open.stage < Role::Answer && !names_other_request(piece, open));
        let furthest = waiting.iter().map(|&index| self.all[index].stage).max()?;
        waiting.retain(|&index| self.all[index].stage == furthest);
        let index = waiting[0];
        let is_shared = |clue| shares(&self.all[index].clues, &piece.clues, clue);
        // A thread or a connection has one request in flight at a time.
        let is_certain = is_shared(|clues| clues.thread.as_deref())
            || is_shared(|clues| clues.connection.as_deref())
            || waiting.len() == 1 && (!self.all[index].exchange.has_lookalike || is_shared(Clues::method_and_path));
        if !is_certain {
            // The server's texts must never be compared with another request's.
            if piece.clues.stamp.is_some() {
                return None;
            }
            waiting.iter().for_each(|&rival| self.all[rival].exchange.has_lookalike = true);
        }
        self.all[index].exchange.is_answer_guessed = !is_certain;
        Some(index)
    }

    fn add(&mut self, index: Option<usize>, piece: Piece<'a>) {
        let index = index.unwrap_or_else(|| {
            self.all.push(Open::new());
            self.all.len() - 1
        });
        if let Some(signature) = &piece.clues.signature {
            self.by_signature.insert(signature.clone(), index);
        }
        self.all[index].add(piece);
        self.current = Some(index);
    }
}

type Clue = fn(&Clues) -> Option<&str>;

/// The more telling come first.
const CLUES: [Clue; 5] = [
    |clues| clues.connection.as_deref(),
    |clues| clues.thread.as_deref(),
    Clues::method_and_path,
    |clues| clues.signature.as_deref(),
    |clues| clues.stamp.as_deref(),
];

fn shares(own: &Clues, other: &Clues, clue: Clue) -> bool {
    clue(own).is_some() && clue(own) == clue(other)
}

impl<'a> Open<'a> {
    fn new() -> Self {
        Self {
            exchange: Exchange::default(),
            clues: Clues::default(),
            stage: Role::Other,
            has_signing: false,
            has_request: false,
        }
    }

    fn add(&mut self, piece: Piece<'a>) {
        let (exchange, known) = (&mut self.exchange, std::mem::take(&mut self.clues));
        // A second copy of the request replaces one that hides its signature.
        let is_request = piece.role == Role::Request && (!self.has_request || known.signature.is_none());
        // The request itself knows best.
        self.clues = if is_request { piece.clues.or(known) } else { known.or(piece.clues) };
        match piece.request {
            Some(request) if is_request => exchange.request = Some(request),
            Some((_, request)) => exchange.forwarded = Some(request),
            None => {}
        }
        // A success that may be another request's must not hide this one's refusal.
        if !exchange.is_answer_guessed || piece.outcome.is_refusal() {
            let has_bare_status = exchange.outcome == Outcome::RefusedWithoutReason && piece.status.is_none();
            let is_explained = has_bare_status && piece.outcome >= Outcome::OtherError;
            exchange.outcome = if is_explained { piece.outcome } else { piece.outcome.max(exchange.outcome) };
            exchange.status = piece.status.or(exchange.status);
        }
        exchange.texts.push(piece.text);
        self.stage = self.stage.max(piece.role);
        self.has_signing |= piece.role == Role::Signing;
        self.has_request |= is_request;
    }

    /// From another logger, or from the other side of a proxy.
    fn is_shown_again_by(&self, piece: &Piece) -> bool {
        let Some(((_, own), (_, other))) = self.exchange.request.as_ref().zip(piece.request.as_ref()) else {
            return false;
        };
        let is_shared = |clue| shares(&self.clues, &piece.clues, clue);
        let was_hidden = self.clues.signature.is_none() && piece.clues.signature.is_some();
        // An SDK can sign two calls alike, but gives each an id of its own.
        own.header("amz-sdk-invocation-id") == other.header("amz-sdk-invocation-id")
            && (is_shared(|clues| clues.signature.as_deref())
                || was_hidden && is_shared(|clues| clues.target.as_deref()))
    }

    fn is_signed(&self) -> bool {
        let has_signature =
            |request: &Request| request.header("authorization").is_some() || ParsedAuthorization::of(request).is_some();
        self.has_signing
            || self.clues.signature.is_some()
            || self.exchange.request.as_ref().is_some_and(|(_, request)| has_signature(request))
    }

    /// A refusal whose request is missing may have been of a signed one. A bare 401 to an unsigned one is routine.
    fn is_lone_refusal(&self) -> bool {
        let outcome = self.exchange.outcome;
        outcome.is_refusal() && (!self.has_request || outcome != Outcome::RefusedWithoutReason)
    }

    fn merged(mut self, other: Self) -> Self {
        let (own, others) = (&mut self.exchange, other.exchange);
        own.request = own.request.take().or(others.request);
        own.forwarded = own.forwarded.take().or(others.forwarded);
        own.texts.extend(others.texts);
        own.status = own.status.or(others.status);
        own.outcome = own.outcome.max(others.outcome);
        Self { clues: self.clues.or(other.clues), ..self }
    }

    fn finish(self) -> Exchange<'a> {
        Exchange { signature: self.clues.signature, target: self.clues.target, ..self.exchange }
    }
}
