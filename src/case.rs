//! Everything known about one request. The library, the command line and the UI all build it here.

mod keys;
mod merge;
mod s3_name;

use std::path::Path;
use std::sync::Arc;

pub(crate) use keys::KeyRank;
#[cfg(feature = "tui")]
pub use merge::{Merged, Placement};

use crate::keys::{KeyError, KeyWarning, Keys, Sources, Vendor};
use crate::read::{self, Capture, Client, Context, Note, Opener, Position, ReadError, Reported, Shape, Side};
use crate::redact::{Redactor, Redactors, Shapes};
use crate::request::Request;
use crate::scheme::servers::Server;
use crate::scheme::{Rules, Scheme};
use crate::sign::authorization::ParsedAuthorization;
use crate::sign::{Options, Origin, Setting, Settings};
use crate::text::bytes::lossy;
use crate::text::time::Time;

/// What is known about one request. Any of it can be missing.
#[derive(Clone, Default)]
pub struct Case {
    pub(crate) request: Option<Request>,
    /// Whether the request's session token is the loaded one, which may not be the one that was sent.
    pub(crate) is_token_filled_in: bool,
    /// The `s3://` name that the request's URL was made of.
    pub(crate) s3_name: Option<String>,
    /// How the pasted URL spelled `&`, if not as itself.
    pub(crate) escaped_ampersand: Option<&'static str>,
    /// How the pasted token broke the rule for its encoding.
    pub(crate) token_misencoding: Option<&'static str>,
    pub(crate) server: Reported,
    pub(crate) client: Reported,
    /// Of the exchange, in the input that held the most.
    pub(crate) position: Position,
    pub(crate) keys: Keys,
    pub(crate) key_rank: KeyRank,
    /// Whether the secret gives the signature of another request with this one's key id.
    pub(crate) secret_fits_others: bool,
    /// Why the keys that this machine has for the request are unusable.
    pub(crate) key_error: Option<KeyError>,
    /// Why an SDK on this machine may be using other keys than the loaded ones.
    pub(crate) key_warnings: Vec<KeyWarning>,
    /// The user's other keys, which the client may have picked up.
    pub(crate) other_keys: Vec<Keys>,
    /// The profile that the user has named, which also gives an `s3://` name its endpoint.
    profile: Option<String>,
    /// Where an `s3://` name points, if the user has said.
    pub(crate) endpoint_url: Option<String>,
    /// Where to look for keys. Only a front end has them.
    sources: Option<Arc<Sources>>,
    redactors: Redactors,
    /// The settings that the user chose.
    pub(crate) options: Options,
    /// The settings that came with the request, and go with it.
    pub(crate) implied: Options,
    /// This machine's region, for a host that gives none.
    default_region: Option<Setting<String>>,
    /// The time at which to sign a request that has no date. Only a front end reads the clock.
    pub(crate) now: Option<Time>,
}

/// How to read one text.
#[derive(Clone, Copy, Default)]
pub(crate) struct ReadOptions<'a> {
    /// Whose text the user says it is.
    pub side: Option<Side>,
    /// Picks among the text's exchanges, from 0.
    pub entry: Option<usize>,
    /// Reads a file that the request names. Without it, none is read.
    pub open: Option<Opener<'a>>,
    /// Where the text is, if it is a file.
    pub folder: Option<&'a Path>,
}

impl Case {
    /// A case with no request yet. Without a secret, pass `Keys::default()`.
    pub fn new(keys: Keys, options: Options) -> Self {
        let key_rank = if keys.secret.is_some() { KeyRank::Named } else { KeyRank::Found };
        Self { keys, key_rank, options, ..Self::default() }
    }

    /// Takes in a request, a server's answer, a log or keys, in any of the shapes that the manual lists.
    /// No file that the text names is read.
    ///
    /// A request drops the texts and the answer that belong to another. A signed text that doesn't say whose it is
    /// goes to the server, or to the client if it breaks the rules or the server has one.
    /// A text of keys replaces the keys. Those in a curl command don't replace a secret given to [`Case::new`].
    pub fn read(&mut self, text: &[u8]) -> Result<(), ReadError> {
        self.add(self.parse(text, ReadOptions::default())?);
        Ok(())
    }

    /// Takes in what one side answered or logged. A bare canonical request doesn't say whose it is.
    pub fn read_side(&mut self, side: Side, text: &[u8]) -> Result<(), ReadError> {
        self.add(self.parse(text, ReadOptions { side: Some(side), ..ReadOptions::default() })?);
        Ok(())
    }

    /// Takes the request as it was sent, in place of any earlier one.
    pub fn set_request(&mut self, request: Request) {
        self.add(Capture::of_request(request));
    }

    /// A case that takes its keys from this machine, until better ones come.
    pub(crate) fn with_sources(sources: Sources, now: Time) -> Self {
        let mut case = Self {
            other_keys: sources.all_keys(),
            sources: Some(Arc::new(sources)),
            now: Some(now),
            ..Self::default()
        };
        case.find_keys();
        case
    }

    /// For a case that has no request yet. It has loaded AWS's keys, so key files are read again only for another vendor.
    pub(crate) fn with_request(mut self, request: Request) -> Self {
        self.request = Some(request);
        if *self.vendor() != Vendor::AWS {
            self.find_keys();
        }
        self
    }

    /// The case of a request that is about to be sent. Nothing that was said of another applies to it.
    pub(crate) fn as_sent(&self, request: Request) -> Self {
        Self {
            request: Some(Request { received: None, ..request }),
            keys: self.keys.clone(),
            key_rank: self.key_rank,
            redactors: self.redactors.clone(),
            options: self.options(),
            ..self.emptied()
        }
    }

    /// An empty case that keeps this one's key sources and time.
    pub(crate) fn emptied(&self) -> Self {
        Self {
            other_keys: self.other_keys.clone(),
            sources: self.sources.clone(),
            now: self.now,
            profile: self.profile.clone(),
            endpoint_url: self.endpoint_url.clone(),
            ..Self::default()
        }
    }

    /// What a text holds, read in the light of what is already known.
    pub(crate) fn parse(&self, text: &[u8], how: ReadOptions) -> Result<Capture, ReadError> {
        let capture = match self.parse_with_s3_name(text, how) {
            Some(parsed) => parsed?,
            None => self.with_reading_context(text, how, read::read)?,
        };
        self.for_named_side(capture, how)
    }

    /// The same for each of the text's exchanges.
    pub(crate) fn parse_each(
        &self,
        text: &[u8],
        how: ReadOptions,
    ) -> Result<Vec<Result<Capture, ReadError>>, ReadError> {
        let captures = self.with_reading_context(text, how, read::read_each)?.into_iter();
        Ok(captures.map(|capture| self.for_named_side(capture.map_err(|error| self.masked(error))?, how)).collect())
    }

    fn with_reading_context<T>(
        &self,
        text: &[u8],
        how: ReadOptions,
        read: fn(&[u8], &Context) -> Result<T, ReadError>,
    ) -> Result<T, ReadError> {
        let signature = self.authorization().map(|sent| sent.signature).or_else(|| self.server.signature.clone());
        let context = Context {
            side: how.side,
            entry: how.entry,
            open: how.open,
            folder: how.folder,
            whole: text,
            has_request: self.request.is_some() || signature.is_some(),
            signature: signature.as_deref(),
            token: self.keys.token.as_deref(),
            signed_headers: self.options.signed_headers.as_deref().unwrap_or_default(),
        };
        read(text, &context).map_err(|error| self.masked(error))
    }

    fn masked(&self, error: ReadError) -> ReadError {
        let redactor = self.credentials([]);
        error.with_quotes(&|quote| redactor.message(&quote))
    }

    /// Keeps only what one side's text can give, if the user said whose it is.
    fn for_named_side(&self, mut capture: Capture, how: ReadOptions) -> Result<Capture, ReadError> {
        if let Some(side) = how.side {
            // An unsigned URL in a server's answer is only a link.
            let is_url = capture.shape == Some(Shape::Url);
            capture
                .request
                .take_if(|request| side == Side::Server && is_url && ParsedAuthorization::of(request).is_none());
            // One side's log doesn't outrank the request itself.
            if let Some(other) = capture.request.take_if(|_| self.request.is_some()) {
                let own_signature = self.authorization().map(|sent| sent.signature);
                if ParsedAuthorization::readable(&other).map(|sent| sent.signature) != own_signature {
                    capture.notes.push(Note::RequestIgnored);
                }
            }
            let had_keys = capture.keys.take().is_some();
            capture.notes.extend(had_keys.then_some(Note::KeysIgnored));
            let has_answer = capture.server.has_accepted || capture.other_error.is_some();
            if capture.request.is_none() && !capture.has_evidence() && !has_answer {
                return Err(ReadError::NoEvidence(side));
            }
        }
        Ok(capture)
    }

    pub(crate) fn vendor(&self) -> &'static Vendor {
        self.likeliest_settings().map_or_else(|| self.rules_without_request().vendor, |settings| settings.vendor)
    }

    /// The rules that advice speaks of: the request's, else those of whoever refused it.
    pub(crate) fn likeliest_rules(&self) -> &'static Rules {
        let settings = self.likeliest_settings().filter(|settings| settings.scheme.origin != Origin::Default);
        settings.map_or_else(|| self.rules_without_request(), |settings| settings.scheme.value.rules())
    }

    fn rules_without_request(&self) -> &'static Rules {
        self.options.scheme.or(self.server.scheme()).unwrap_or(Scheme::DEFAULT).rules()
    }

    fn likeliest_settings(&self) -> Option<Settings> {
        let options = self.options();
        let rebuilt = |side: &Reported| side.rebuilt_as(self.server.scheme(), &options);
        let request = self.request.clone().or_else(|| rebuilt(&self.server)).or_else(|| rebuilt(&self.client))?;
        Some(Settings::of(&request, &options))
    }

    /// The settings in force: the user's own, then those that came with the request.
    pub(crate) fn options(&self) -> Options {
        Options { default_region: self.default_region.clone(), ..self.options.clone() }.or(&self.implied)
    }

    /// Hides the secrets, in output that must otherwise be exact.
    pub(crate) fn secrets(&self) -> Redactor {
        self.redactors.of_secrets(self.all_keys())
    }

    /// Hides every credential and these signatures, in output that may be shared.
    pub(crate) fn credentials<'a>(&'a self, signatures: impl IntoIterator<Item = &'a str>) -> Redactor {
        self.redactors.of_credentials(self.all_keys(), self.request.as_ref(), [&self.server, &self.client], signatures)
    }

    /// Hides whatever else looks random, in output that may be shared.
    pub(crate) fn shapes(&self) -> Shapes {
        let mut shapes = Shapes::default();
        self.request.iter().for_each(|request| shapes.allow_in_request(request));
        self.authorization().iter().for_each(|sent| shapes.allow_key_id(sent.access_key.as_bytes()));
        [&self.server, &self.client].into_iter().for_each(|side| shapes.allow_in_report(side));
        shapes
    }

    pub(crate) fn all_keys(&self) -> impl Iterator<Item = &Keys> {
        [&self.keys].into_iter().chain(&self.other_keys)
    }

    /// The request's signature, if it has one that can be read.
    pub(crate) fn authorization(&self) -> Option<ParsedAuthorization> {
        ParsedAuthorization::readable(self.request.as_ref()?)
    }

    /// Whether the request has a signature, readable or not.
    pub(crate) fn is_signed(&self) -> bool {
        self.request.as_ref().and_then(ParsedAuthorization::of).is_some()
    }

    /// Whether the request came from the listener.
    pub(crate) fn is_received(&self) -> bool {
        self.request.as_ref().is_some_and(|request| request.received.is_some())
    }

    /// The program that sent the request, by its User-Agent or by the wording of its error.
    pub(crate) fn client_software(&self) -> Option<&'static Client> {
        let by_agent = || Client::recognise(self.request.as_ref()?.header("user-agent")?);
        by_agent().or_else(|| self.server.refusal.as_ref()?.client)
    }

    /// The server that the request went to, by its host or by the wording of its answer.
    pub(crate) fn server_software(&self) -> Option<Server> {
        let by_host = || Server::of_host(&lossy(self.request.as_ref()?.host()).to_ascii_lowercase());
        by_host().or_else(|| self.server.refusal.as_ref()?.server).or(self.server.software)
    }

    pub(crate) fn evidence(&self, side: Side) -> &Reported {
        match side {
            Side::Server => &self.server,
            Side::Client => &self.client,
        }
    }

    pub(crate) fn evidence_mut(&mut self, side: Side) -> &mut Reported {
        match side {
            Side::Server => &mut self.server,
            Side::Client => &mut self.client,
        }
    }

    pub(crate) fn has_evidence(&self) -> bool {
        !self.server.is_empty() || !self.client.is_empty()
    }

    pub(crate) fn has_text(&self) -> bool {
        self.server.has_text() || self.client.has_text()
    }
}
