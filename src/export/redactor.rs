//! Takes out of a report whatever would let a reader act as the user.

use crate::diagnose::{Case, Report, sensitive};
use crate::keys::Secret;
use crate::request::{percent, query};
use crate::sign::outline::Outline;
use crate::text::bytes::{BString, ByteSlice, is_hex, lossy, pattern};

pub struct Redactor {
    secrets: Vec<Secret>,
    /// Each credential in each spelling, with what stands in its place.
    replacements: Vec<(Vec<u8>, String)>,
}

/// A shorter value could be any word of the report, and is masked only where it is named.
const SHORTEST_CREDENTIAL: usize = 12;

impl Redactor {
    pub fn new(case: &Case, report: &Report) -> Self {
        let sides = [&report.server, &report.client, &report.ours];
        let mut named: Vec<(Vec<u8>, Vec<u8>)> = Vec::new();
        let mut queries: Vec<&[u8]> = case.request.iter().map(|request| request.query()).collect();
        named.extend(
            case.request
                .iter()
                .flat_map(|request| &request.headers)
                .map(|header| (header.name().into(), header.value().into())),
        );
        for outline in sides
            .iter()
            .flat_map(|texts| [&texts.canonical_request, &texts.string_to_sign])
            .flatten()
            .map(|text| Outline::of(text))
        {
            named.extend(outline.headers().map(|(name, value)| (name, value.trim_ascii().into())));
            queries.push(outline.path_and_query().1);
        }
        named.extend(
            queries
                .into_iter()
                .flat_map(query::params)
                .map(|param| (param.name.into(), percent::decode(param.value.unwrap_or_default()).into())),
        );

        let credentials = named.into_iter().filter(|(name, _)| sensitive::is_credential(name)).map(|(_, value)| value);
        let credentials = credentials
            .chain(case.keys.token.clone().map(String::into_bytes))
            .map(|value| (value, "‹masked›".to_string()));
        let signatures = sides
            .iter()
            .filter_map(|texts| texts.signature.as_ref())
            .map(|signature| (signature.clone().into_bytes(), short(signature)));
        let spellings = |(value, mask): (Vec<u8>, String)| {
            [(percent::encode(&value, percent::STRICT).into_owned(), mask.clone()), (value, mask)]
        };
        Self {
            secrets: case.other_keys.iter().chain([&case.keys]).filter_map(|keys| keys.secret.clone()).collect(),
            replacements: signatures
                .chain(credentials)
                .filter(|(value, _)| value.len() >= SHORTEST_CREDENTIAL)
                .flat_map(spellings)
                .collect(),
        }
    }

    /// A sentence that may quote the request.
    pub fn sentence(&self, text: &str) -> String {
        lossy(self.scrubbed(text.as_bytes()))
    }

    /// A line of a signed text.
    pub fn line(&self, line: &[u8]) -> BString {
        self.scrubbed(&sensitive::masked(line)).into()
    }

    /// A payload line can be the body itself, which is not ours to publish.
    pub fn payload(line: &[u8]) -> BString {
        let word = line.strip_suffix(b"\\n").unwrap_or(line).trim_ascii();
        let is_hash = word.is_empty()
            || is_hex(word, 64)
            || pattern!(r"^(?:[A-Z0-9]+(?:-[A-Z0-9]+)+|[\w+/]{43}=)$").is_match(word);
        if is_hash { line.into() } else { format!("‹{} bytes of the body›", line.len()).into() }
    }

    fn scrubbed(&self, text: &[u8]) -> Vec<u8> {
        let text = self.secrets.iter().fold(text.to_vec(), |text, secret| secret.scrub(&text));
        self.replacements
            .iter()
            .fold(text, |text, (value, mask)| if text.contains_str(value) { text.replace(value, mask) } else { text })
    }
}

/// Enough of a signature to tell it from another, and too little to use.
pub fn short(signature: &str) -> String {
    signature.chars().take(8).chain(['…']).collect()
}
