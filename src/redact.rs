//! The one place that knows what a credential is, and takes it out.
//!
//! Give it whole values: mask first, and only then cut, wrap or escape.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use aho_corasick::{AhoCorasick, AhoCorasickKind};

use crate::keys::Keys;
use crate::read::{Evidence, ServerError};
use crate::request::{Request, percent, query};
use crate::scheme::names;
use crate::sign::outline::Outline;
use crate::text::bytes::{BString, ByteSlice, is_hex, lossy, pattern};
use crate::text::{hash, printable};

/// No run of this many bytes of a secret or a token is shown. Shorter values are words such as `test` and
/// `minioadmin`, which also serve as key ids and hosts, so they are masked only where they are named.
const RUN: usize = 12;
/// Beyond this many bytes, tokens are looked for whole. No real request comes near it.
const MAX_TOKEN_BYTES: usize = 32 << 10;
/// Enough of a signature to tell it from another, and too little to use.
const SIGNATURE_SHOWN: usize = 8;

/// A credential parameter's name, and the `=` after it. It may be encoded along with the path, or stand in another's value.
const CREDENTIAL_PARAMETER: &str = r"(?i)([\w.-]*(?:token|secret|passw|api[-_]?key|customer-key|session)[\w.-]*(?:%5C)?|[\w.-]*signature|\bsig)(=|%(?:25)*3D)";

/// Where two matches overlap, the kind that is later in this list gives the mask.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Signature,
    Credential,
    Secret,
}

/// Finds every credential in one pass over a text.
#[derive(Default)]
pub struct Redactor {
    finder: Option<AhoCorasick>,
    kinds: Vec<Kind>,
}

impl Redactor {
    /// For exact output, which keeps tokens and signatures: it hides only the secrets.
    pub fn of_secrets<'a>(keys: impl IntoIterator<Item = &'a Keys>) -> Self {
        let mut patterns = Patterns::default();
        keys.into_iter().for_each(|keys| patterns.add_secret(keys));
        patterns.finish()
    }

    /// For what goes back to a stranger. A mask on part of a secret would tell them how close their guess is.
    pub fn of_whole_secrets<'a>(keys: impl IntoIterator<Item = &'a Keys>) -> Self {
        let mut patterns = Patterns::default();
        for keys in keys {
            let secret = keys.secret.as_ref().map_or(&[][..], |secret| secret.expose());
            if secret != keys.access_key.as_bytes() {
                spellings(bare(secret)).iter().for_each(|spelling| patterns.add(spelling, Kind::Secret));
            }
        }
        patterns.finish()
    }

    /// For output that may be shared: it hides all that would let a reader act as the user.
    pub fn of_credentials<'a>(
        keys: impl IntoIterator<Item = &'a Keys>,
        request: Option<&Request>,
        evidence: [&Evidence; 2],
        signatures: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let mut patterns = Patterns::default();
        for keys in keys {
            patterns.add_secret(keys);
            patterns.add_token(keys.token.as_deref().unwrap_or_default().as_bytes());
        }
        if let Some(request) = request {
            request.headers().for_each(|(name, value)| patterns.add_named(name.as_bytes(), value));
            patterns.add_parameters(request.query());
            patterns.add_parameters(request.form());
        }
        evidence.into_iter().for_each(|side| patterns.add_evidence(side));
        signatures.into_iter().for_each(|signature| patterns.add_signature(signature.as_bytes()));
        patterns.finish()
    }

    pub fn finds_any(&self, text: &[u8]) -> bool {
        self.finder.as_ref().is_some_and(|finder| finder.is_match(text))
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

    /// The stretches to hide, in order. Finds that overlap or touch are one stretch.
    fn find(&self, text: &[u8]) -> Vec<(Range<usize>, Kind)> {
        let mut stretches: Vec<(Range<usize>, Kind)> = Vec::new();
        // They come in the order of their ends.
        for found in self.finder.iter().flat_map(|finder| finder.find_overlapping_iter(text)) {
            let (mut range, mut kind) = (found.range(), self.kinds[found.pattern().as_usize()]);
            while let Some((earlier, earlier_kind)) = stretches.pop_if(|(earlier, _)| earlier.end >= range.start) {
                range.start = range.start.min(earlier.start);
                kind = kind.max(earlier_kind);
            }
            stretches.push((range, kind));
        }
        stretches
    }
}

/// Whether one side's texts hold a session token, a cookie or the like.
pub fn holds_token(evidence: &Evidence) -> bool {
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
    patterns.kinds.values().any(|&kind| kind == Kind::Credential)
}

pub fn short_signature(signature: &str) -> String {
    signature.chars().take(SIGNATURE_SHOWN).chain(['…']).collect()
}

/// Whether a header or parameter of this name lets its holder do something.
pub fn is_credential(name: impl AsRef<[u8]>) -> bool {
    let name = name.as_ref();
    let is_digest = pattern!("(?i)md5$").is_match(name);
    let names = pattern!(
        r"(?i)token|cookie|authorization|secret|passw|api[-_]?key|customer-key|subscription-key|session|appcode|signature$|^sig$|^x-auth"
    );
    !is_digest && names.is_match(name)
}

/// The word before the token is never masked, since it tells what kind was sent.
fn bearer_token() -> &'static regex::bytes::Regex {
    pattern!(r#"\b([Bb]earer|Basic) +([^\s`'"]+)"#)
}

/// Lines of a signed text, with every credential's value replaced by its length.
pub fn masked_by_name(text: &[u8]) -> BString {
    let mask = |found: &regex::bytes::Captures| match (&found[1], &found[3]) {
        (name, value) if value.is_empty() || !is_credential(name) => found[0].to_vec(),
        (name, value) => [name, &found[2], format!("‹{} bytes masked›", value.len()).as_bytes()].concat(),
    };
    let headers = pattern!(r"(?m)^([\w.-]+)( *: *)([^\r\n]*)").replace_all(text, mask);
    let parameters = pattern!(&format!(r"{CREDENTIAL_PARAMETER}([^&\r\n]*)"));
    parameters.replace_all(&headers, mask)[..].into()
}

/// What a redactor will look for, in lower case.
#[derive(Default)]
struct Patterns {
    kinds: BTreeMap<Vec<u8>, Kind>,
    token_bytes: usize,
}

impl Patterns {
    fn add(&mut self, pattern: &[u8], kind: Kind) {
        if pattern.len() >= RUN {
            let known = self.kinds.entry(pattern.to_ascii_lowercase()).or_insert(kind);
            *known = kind.max(*known);
        }
    }

    fn add_secret(&mut self, keys: &Keys) {
        let Some(secret) = keys.secret.as_ref().map(|secret| secret.expose()) else { return };
        let bare = bare(secret);
        if secret.len() < RUN {
            return;
        }
        // The key id is public, and so is what the secret shares with it, unless the secret was pasted into it.
        let id = keys.access_key.to_ascii_lowercase();
        let is_pasted_into_id = id.len() > secret.len() && keys.access_key.as_bytes().contains_str(bare);
        let public = if is_pasted_into_id { Vec::new() } else { spellings(id.as_bytes()) };
        let mut all = [spellings(secret), spellings(bare)].concat();
        all.push(hash::to_base64(bare).into_bytes());
        for run in all.iter().flat_map(|spelling| spelling.windows(RUN)) {
            if !public.iter().any(|id| id.windows(RUN).any(|shared| shared.eq_ignore_ascii_case(run))) {
                self.add(run, Kind::Secret);
            }
        }
    }

    fn add_token(&mut self, token: &[u8]) {
        self.token_bytes += token.len();
        for spelling in spellings(token) {
            let length = if self.token_bytes <= MAX_TOKEN_BYTES { RUN } else { spelling.len().max(RUN) };
            spelling.windows(length).for_each(|run| self.add(run, Kind::Credential));
        }
    }

    fn add_signature(&mut self, signature: &[u8]) {
        for rest in spellings(signature.get(SIGNATURE_SHOWN..).unwrap_or_default()) {
            self.add(&rest, Kind::Signature);
        }
    }

    fn add_named(&mut self, name: &[u8], value: &[u8]) {
        let value = value.trim_ascii();
        if names::is_among(names::token_headers(), name) || names::is_among(names::token_parameters(), name) {
            self.add_token(value);
        } else if names::is_among(names::signature_parameters(), name) {
            self.add_signature(value);
        } else if is_credential(name) && bearer_token().is_match(value) {
            self.add_bearer_tokens(value);
        } else if is_credential(name) {
            // A cookie or an Authorization header also holds public words, so its pieces aren't looked for.
            spellings(value).iter().for_each(|spelling| self.add(spelling, Kind::Credential));
        }
    }

    fn add_bearer_tokens(&mut self, text: &[u8]) {
        bearer_token().captures_iter(text).for_each(|found| self.add_token(&found[2]));
    }

    fn add_parameters(&mut self, query: &[u8]) {
        for param in query::params(query).filter(|param| is_credential(param.name)) {
            self.add_named(param.name, &percent::decode(param.value.unwrap_or_default()));
        }
    }

    fn add_evidence(&mut self, evidence: &Evidence) {
        for outline in [evidence.canonical_request(), evidence.string_to_sign()].into_iter().flatten().map(Outline::of)
        {
            outline.headers().for_each(|(name, value)| self.add_named(&name, value));
            self.add_parameters(outline.path_and_query().1);
        }
        // A server that can't read an Authorization header echoes it, or a word of it.
        if let Some(ServerError::Malformed(message)) = evidence.refusal.as_ref().map(|refusal| &refusal.error) {
            let echoes = pattern!(r"'([^']+)' not a valid key=value|Authorization header: '([^']+)'");
            for echo in echoes.captures_iter(message.as_bytes()) {
                self.add_named(b"authorization", echo.get(1).or(echo.get(2)).map_or(b"", |echo| echo.as_bytes()));
            }
            self.add_bearer_tokens(message.as_bytes());
        }
    }

    fn finish(self) -> Redactor {
        let mut builder = AhoCorasick::builder();
        // The other kinds search faster, but take longer to build than a report takes to search.
        builder.ascii_case_insensitive(true).kind(Some(AhoCorasickKind::NoncontiguousNFA));
        // It fails only with billions of states, and the limits on input allow a few million.
        Redactor { finder: builder.build(self.kinds.keys()).ok(), kinds: self.kinds.into_values().collect() }
    }
}

/// A secret without the whitespace and quotes that may have been copied with it.
fn bare(secret: &[u8]) -> &[u8] {
    secret.trim_ascii().trim_with(|character| character == '"')
}

/// The forms in which a value can turn up in a request, a log or one of our messages.
fn spellings(value: &[u8]) -> Vec<Vec<u8>> {
    let encode = |bytes: &[u8], set| percent::encode(bytes, set).into_owned();
    let once = encode(value, percent::STRICT);
    let mut spellings = vec![
        encode(&once, percent::STRICT),
        once,
        encode(value, percent::PATH),
        percent::respell(value).into_owned(),
        value.replace("+", " "),
        value.replace("\\", "\\\\").replace("\"", "\\\""),
        printable::line(value).into_bytes(),
        value.to_vec(),
    ];
    spellings.sort();
    spellings.dedup();
    spellings
}
