//! A paste as a list of exchanges, and the choice of the one to diagnose.

use std::borrow::Cow;
use std::collections::HashSet;

use super::refusal::{self, Reply};
use super::{Context, Note, ReadError, ServerError, Shape};
use crate::request::Request;
use crate::sign::authorization::ParsedAuthorization;
use crate::text::bytes::{captured, join, lossy, pattern};

/// A request, what the client signed, and the answer. Any of them can be missing.
#[derive(Default)]
pub struct Exchange<'a> {
    /// Set where splitting the paste has already read it. Otherwise it is still in the texts.
    pub request: Option<(Shape, Request)>,
    /// The same request, as a proxy passed it on.
    pub forwarded: Option<Request>,
    pub texts: Vec<Cow<'a, [u8]>>,
    pub signature: Option<String>,
    /// The method and the target: `GET /a?b`.
    pub target: Option<String>,
    pub status: Option<u16>,
    pub outcome: Outcome,
    /// Another request was in flight that nothing tells from this one, so a logged body may be that one's.
    pub has_lookalike: bool,
    /// Only the order of the lines gives this one its answer.
    pub is_answer_guessed: bool,
}

/// How an exchange ended. The later in this list, the more it is worth a diagnosis.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    #[default]
    Unknown,
    Accepted,
    /// An error that is not about authentication, such as a 404.
    OtherError,
    /// For the clock, the region, the key id or the like.
    Refused,
    RefusedWithoutReason,
    RefusedSignature,
}

impl Outcome {
    pub fn of(answer: &[u8], status: Option<u16>) -> Self {
        match refusal::reply(answer, status.or_else(|| super::answer::status(answer))) {
            Reply::Refusal(found) if found.refusal.error == ServerError::SignatureMismatch => Self::RefusedSignature,
            Reply::Refusal(found) if found.refusal.error == ServerError::Unexplained => Self::RefusedWithoutReason,
            Reply::Refusal(_) => Self::Refused,
            Reply::Success => Self::Accepted,
            Reply::OtherError(_) => Self::OtherError,
            Reply::Unknown => Self::Unknown,
        }
    }

    pub fn is_refusal(self) -> bool {
        self >= Self::Refused
    }
}

impl Exchange<'_> {
    pub fn of_request(shape: Shape, request: Request) -> Self {
        Self {
            signature: ParsedAuthorization::readable(&request).map(|found| found.signature),
            target: Some(target_of(&request)),
            request: Some((shape, request)),
            ..Self::default()
        }
    }

    fn key_id(&self) -> Option<String> {
        if let Some((_, request)) = &self.request {
            return Some(ParsedAuthorization::readable(request)?.access_key);
        }
        self.texts.iter().find_map(|text| captured(pattern!(r"(?:Credential=|AccessKeyId[=>])([\w.-]+)"), text))
    }

    /// A message that names no key id is of the log's only one.
    fn has_key_among(&self, key_ids: &HashSet<String>) -> bool {
        !key_ids.is_empty() && self.key_id().map_or(key_ids.len() == 1, |own| key_ids.contains(&own))
    }

    fn listed(&self) -> Listed {
        let target = self.target.as_deref().and_then(|target| target.split('?').next()).map(String::from);
        Listed { target, status: self.status }
    }

    fn title(&self) -> String {
        let target = self.listed().target.unwrap_or("request not shown".into());
        let ending = match (self.outcome, self.status) {
            (Outcome::RefusedSignature, _) => "signature refused".into(),
            (Outcome::Refused | Outcome::RefusedWithoutReason, _) => "refused".into(),
            (Outcome::Accepted, _) => "accepted".into(),
            (_, Some(status)) => format!("status {status}"),
            (Outcome::OtherError, None) => "another error".into(),
            (Outcome::Unknown, None) => return target,
        };
        format!("{target} ({ending})")
    }
}

pub fn target_of(request: &Request) -> String {
    lossy(join!(request.method, " ", request.target))
}

/// What a list of exchanges says of one.
#[derive(Clone)]
pub struct Listed {
    /// The method and the path. The query can hold a token, so it is left out.
    pub target: Option<String>,
    pub status: Option<u16>,
}

/// Which of several equals is taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Prefer {
    First,
    Last,
}

/// Where the diagnosed exchange stands among those of its input.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    /// From 1.
    pub entry: usize,
    pub count: usize,
}

impl Default for Position {
    fn default() -> Self {
        Self { entry: 1, count: 1 }
    }
}

pub struct Choice<'a> {
    pub exchange: Exchange<'a>,
    pub position: Position,
    /// Every exchange, if there are several.
    pub entries: Vec<Listed>,
    pub notes: Vec<Note>,
    /// The server accepted another request with this one's key id.
    pub has_accepted_others: bool,
}

pub fn each(all: Vec<Exchange>) -> Vec<Choice> {
    let (count, accepted) = (all.len(), accepted_key_ids(&all));
    let choices = all.into_iter().zip(1..).map(|(exchange, entry)| Choice {
        has_accepted_others: exchange.has_key_among(&accepted),
        exchange,
        position: Position { entry, count },
        entries: Vec::new(),
        notes: Vec::new(),
    });
    choices.collect()
}

fn accepted_key_ids(all: &[Exchange]) -> HashSet<String> {
    all.iter().filter(|exchange| exchange.outcome == Outcome::Accepted).filter_map(Exchange::key_id).collect()
}

/// The one that goes with the known signature, else the one that the user names, else the most telling refusal.
pub fn choose<'a>(mut all: Vec<Exchange<'a>>, prefer: Prefer, context: &Context) -> Result<Choice<'a>, ReadError> {
    let count = all.len();
    let was_retried = retried_with_success(&all);
    let rank = |&index: &usize| {
        let outcome = all[index].outcome;
        let order = if prefer == Prefer::Last { index } else { count - index };
        let open_refusal = Some(outcome).filter(|outcome| outcome.is_refusal() && !was_retried[index]);
        (open_refusal, outcome.is_refusal(), all[index].target.is_some(), order)
    };
    let is_known = |&index: &usize| context.signature.is_some() && all[index].signature.as_deref() == context.signature;
    let known = (0..count).filter(is_known).max_by_key(rank).filter(|_| context.side.is_some());
    let named = context.entry.filter(|_| count > 1);
    let index = known.or(named).or_else(|| (0..count).max_by_key(rank)).unwrap_or(0);
    if index >= count {
        return Err(ReadError::NoSuchEntry(count));
    }

    let position = Position { entry: index + 1, count };
    let (mut entries, mut notes) = (Vec::new(), Vec::new());
    if count > 1 {
        entries = all.iter().map(Exchange::listed).collect();
        let refused = all.iter().filter(|exchange| exchange.outcome.is_refusal()).count();
        notes.push(Note::Exchanges { position, refused, title: all[index].title() });
    }
    if was_retried[index] {
        notes.push(Note::RetriedWithSuccess);
    }
    let has_accepted_others = all[index].has_key_among(&accepted_key_ids(&all));
    Ok(Choice { exchange: all.swap_remove(index), position, entries, notes, has_accepted_others })
}

/// For each exchange, whether it was refused and the same request was accepted later.
fn retried_with_success(all: &[Exchange]) -> Vec<bool> {
    let mut accepted_later = HashSet::new();
    let mut was_retried = vec![false; all.len()];
    for (index, exchange) in all.iter().enumerate().rev() {
        let Some(target) = &exchange.target else { continue };
        if exchange.outcome == Outcome::Accepted {
            accepted_later.insert(target);
        }
        was_retried[index] = exchange.outcome.is_refusal() && accepted_later.contains(target);
    }
    was_retried
}
