//! The one place that knows what a credential is, and takes it out.
//!
//! Give it whole values: mask first, and only then cut, wrap or escape.

mod finder;
mod patterns;
mod shapes;

use std::borrow::Cow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use finder::{Finder, Stretch};
use patterns::Patterns;
pub use shapes::Shapes;

use crate::keys::Keys;
use crate::read::Reported;
use crate::request::Request;
use crate::scheme::Wrapper;
use crate::sign::post;
use crate::text::bytes::{BString, ByteSlice, is_hex, lossy, pattern};
use crate::text::printable;

/// Enough of a signature to tell it from another, and too little to use.
const SIGNATURE_SHOWN: usize = 8;

/// A credential parameter's name, and the `=` after it. It may be encoded along with the path, or stand in another's value.
const CREDENTIAL_PARAMETER: &str = r"(?i)([\w.-]*(?:token|secret|passw|api[-_]?key|customer-key|session)[\w.-]*(?:%5C)?|[\w.-]*signature|\bsig)(=|%(?:25)*3D)";

/// Where two matches overlap, the kind that is later in this list gives the mask.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Signature,
    Credential,
    Secret,
}

/// Finds every credential in a text.
#[derive(Default)]
pub struct Redactor {
    finders: Vec<Arc<Finder>>,
}

/// Makes redactors. The keys' part takes longest to build, so it is kept for as long as the keys stay the same.
#[derive(Clone, Default)]
pub struct Redactors(Arc<Mutex<Arc<KeyFinders>>>);

#[derive(Default)]
struct KeyFinders {
    keys: Vec<Keys>,
    secrets: OnceLock<Arc<Finder>>,
    tokens: OnceLock<Arc<Finder>>,
}

impl Redactors {
    /// For exact output, which keeps tokens and signatures: it hides only the secrets.
    pub fn of_secrets<'a>(&self, keys: impl IntoIterator<Item = &'a Keys>) -> Redactor {
        Redactor { finders: vec![self.finders_for(keys).secrets()] }
    }

    /// For output that may be shared: it hides all that would let a reader act as the user.
    pub fn of_credentials<'a>(
        &self,
        keys: impl IntoIterator<Item = &'a Keys>,
        request: Option<&Request>,
        evidence: [&Reported; 2],
        signatures: impl IntoIterator<Item = &'a str>,
    ) -> Redactor {
        let of_keys = self.finders_for(keys);
        let mut patterns = Patterns::apart_from(of_keys.token_texts().collect());
        if let Some(request) = request {
            request.headers().for_each(|(name, value)| patterns.add_named(name.as_bytes(), value));
            patterns.add_parameters(request.query());
            patterns.add_parameters(request.form());
            post::form(request).into_iter().for_each(|form| patterns.add_form(form));
        }
        evidence.into_iter().for_each(|side| patterns.add_evidence(side));
        signatures.into_iter().for_each(|signature| patterns.add_signature(signature.as_bytes()));
        Redactor { finders: vec![of_keys.secrets(), of_keys.tokens(), patterns.finish()] }
    }

    fn finders_for<'a>(&self, keys: impl IntoIterator<Item = &'a Keys>) -> Arc<KeyFinders> {
        let keys = Vec::from_iter(keys);
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !last.keys.iter().eq(keys.iter().copied()) {
            *last = Arc::new(KeyFinders { keys: keys.into_iter().cloned().collect(), ..KeyFinders::default() });
        }
        last.clone()
    }
}

impl KeyFinders {
    fn secrets(&self) -> Arc<Finder> {
        let build = || {
            let mut patterns = Patterns::default();
            self.keys.iter().for_each(|keys| patterns.add_secret(keys));
            patterns.finish()
        };
        self.secrets.get_or_init(build).clone()
    }

    fn tokens(&self) -> Arc<Finder> {
        let build = || {
            let mut patterns = Patterns::default();
            self.token_texts().for_each(|token| patterns.add_token(token));
            patterns.finish()
        };
        self.tokens.get_or_init(build).clone()
    }

    fn token_texts(&self) -> impl Iterator<Item = &[u8]> {
        self.keys.iter().filter_map(|keys| keys.token.as_deref()).map(str::as_bytes)
    }
}

impl Redactor {
    /// For what goes back to a stranger. A mask on part of a secret would tell them how close their guess is.
    pub fn of_whole_secrets<'a>(keys: impl IntoIterator<Item = &'a Keys>) -> Self {
        let mut patterns = Patterns::default();
        keys.into_iter().for_each(|keys| patterns.add_whole_secret(keys));
        Self { finders: vec![patterns.finish()] }
    }

    pub fn finds_any(&self, text: &[u8]) -> bool {
        !self.find(text).is_empty()
    }

    /// The text with a mark wherever a known credential stood.
    pub fn value(&self, text: &[u8]) -> BString {
        let (mut masked, mut done) = (BString::default(), 0);
        for (range, kind) in self.find(text) {
            masked.extend_from_slice(&text[done..range.start]);
            masked.extend_from_slice(match kind {
                Kind::Signature => "…".as_bytes(),
                Kind::Credential => "‹masked›".as_bytes(),
                Kind::Secret => "‹secret›".as_bytes(),
            });
            done = range.end;
        }
        masked.extend_from_slice(&text[done..]);
        masked
    }

    /// The text with stars in their place, so that a cursor or a mark stays on its byte.
    pub fn starred<'a>(&self, text: &'a [u8]) -> Cow<'a, [u8]> {
        let mut starred = Cow::Borrowed(text);
        for (range, _) in self.find(text) {
            starred.to_mut()[range].fill(b'*');
        }
        starred
    }

    /// Lines of a signed text. A credential that is only known by its name is masked too.
    pub fn line(&self, line: &[u8]) -> BString {
        self.value(&masked_by_name(line))
    }

    /// A finding, note or error, which may quote any of the input. Long quotes are then cut short.
    pub fn message(&self, message: &str) -> String {
        let parameters = pattern!(&format!(r#"{CREDENTIAL_PARAMETER}[^&\s`'",]+"#));
        let masked = self.value(message.as_bytes());
        let masked = parameters.replace_all(&masked, "$1$2‹masked›".as_bytes());
        // A password may hold a slash, so this runs to the last @ of the word.
        let masked = pattern!(r"(://[^\s/:@]*:)[^\s`']*@").replace_all(&masked, "$1‹masked›@".as_bytes());
        let masked = bearer_token().replace_all(&masked, "$1 ‹masked›".as_bytes());
        let masked = packed_token().replace_all(&masked, "$1‹masked›".as_bytes());
        printable::shortened(&lossy(masked))
    }

    /// A payload line can be the body itself, which is not ours to publish.
    pub fn payload(&self, line: &[u8]) -> BString {
        let word = line.strip_suffix(b"\\n").unwrap_or(line).trim_ascii();
        let is_hash = word.is_empty()
            || is_hex(word, 64)
            || pattern!(r"^(?:[0-9a-f]{8,63}|[0-9a-f]*(?:[xX*.]{3,}|\*+|\xe2\x80\xa6|\W?(?i:redacted|removed|hidden)\W?|<[\w -]{1,30}>)[0-9a-f]*)$").is_match(word)
            || pattern!(r"^(?:[A-Z0-9]+(?:-[A-Z0-9]+)+|[\w+/]{43}=)$").is_match(word);
        if is_hash { self.value(line) } else { format!("‹{} bytes of the body›", line.len()).into() }
    }

    /// The stretches to hide, in order.
    fn find(&self, text: &[u8]) -> Vec<Stretch> {
        let mut found: Vec<_> = self.finders.iter().flat_map(|finder| finder.find(text)).collect();
        found.sort_by_key(|(range, _)| range.end);
        finder::joined(found)
    }
}

/// Whether one side's texts hold a session token, a cookie or the like.
pub fn holds_token(evidence: &Reported) -> bool {
    let mut patterns = Patterns::default();
    patterns.add_evidence(evidence);
    if let Some(request) = &evidence.forwarded {
        // Its signature is saved with any signed request.
        let headers = request.headers().filter(|(name, _)| !name.eq_ignore_ascii_case("authorization"));
        headers.for_each(|(name, value)| patterns.add_named(name.as_bytes(), value));
        patterns.add_parameters(request.query());
    }
    if let Some((_, query)) = evidence.refusal.as_ref().and_then(|refusal| refusal.url.as_ref()?.split_once('?')) {
        patterns.add_parameters(query.as_bytes());
    }
    patterns.has_credential()
}

pub fn short_signature(signature: &str) -> String {
    signature.chars().take(SIGNATURE_SHOWN).chain(['…']).collect()
}

/// Whether a header or parameter of this name lets its holder do something.
pub fn is_credential(name: impl AsRef<[u8]>) -> bool {
    let name = name.as_ref();
    let is_digest = pattern!("(?i)md5$").is_match(name);
    let names = pattern!(
        r"(?i)token|cookie|authorization|secret|passw|api[-_]?key|customer-key|encryption-key$|subscription-key|session|appcode|signature$|^sig$|^x-auth"
    );
    !is_digest && names.is_match(name)
}

/// The word before the token is never masked, since it tells what kind was sent.
fn bearer_token() -> &'static regex::bytes::Regex {
    pattern!(r#"\b([Bb]earer|Basic) +([^\s`'"]+)"#)
}

/// A token that is known by its start, or JSON in base64, as a policy and a Vault login's headers are.
fn packed_token() -> &'static regex::bytes::Regex {
    fn marks() -> impl Iterator<Item = String> {
        Wrapper::ALL.into_iter().filter_map(|wrapper| wrapper.rules().mark).map(regex::escape)
    }
    pattern!(&format!(r"({}|\beyJ)[\w+/=-]{{20,}}", marks().collect::<Vec<_>>().join("|")))
}

/// Lines of a signed text, with every credential's value replaced by its length.
pub fn masked_by_name(text: &[u8]) -> BString {
    let mask = |found: &regex::bytes::Captures| match (&found[1], &found[3]) {
        (name, value) if value.is_empty() || !is_credential(name) => found[0].to_vec(),
        (name, value) => [name, &found[2], format!("‹{} bytes masked›", value.len()).as_bytes()].concat(),
    };
    let headers = pattern!(r"(?m)^([\w.-]+)( *: *)([^\r\n]*)").replace_all(text, mask);
    let parameters = pattern!(&format!(r"{CREDENTIAL_PARAMETER}([^&\r\n]*)"));
    // Where the whole query is encoded again, %26 ends a value.
    let is_encoded = !headers.contains(&b'=');
    let pieces = if is_encoded { headers.split_str("%26").collect() } else { vec![&headers[..]] };
    bstr::join("%26", pieces.into_iter().map(|piece| parameters.replace_all(piece, mask).into_owned())).into()
}
