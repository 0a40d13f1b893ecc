//! Tells one attempt at a request from another, since what differs between attempts proves nothing.

use crate::diagnose::sensitive;
use crate::diagnose::signed_request::SignedRequest;
use crate::read::Evidence;
use crate::recipe::Label;
use crate::request::{percent, query};
use crate::sign::outline::Outline;
use crate::text::bytes::ByteSlice;
use crate::text::time::Time;

pub struct Attempt {
    pub signature: Option<String>,
    time: Option<Time>,
}

impl Attempt {
    pub fn of(evidence: &Evidence) -> Self {
        Self { signature: evidence.signature.clone(), time: time_of(evidence) }
    }

    pub fn of_request(sent: &SignedRequest) -> Self {
        let time = sent.trace.main_text().and_then(|text| time_in(&text.bytes));
        Self { signature: Some(sent.authorization.signature.clone()), time }
    }

    /// The signatures decide where both are known, else the times. With neither, nothing speaks against it.
    pub fn fits(&self, evidence: &Evidence) -> bool {
        // Servers echo a signature after decoding it.
        let plain = |signature: &Option<String>| {
            let signature = signature.as_ref().filter(|signature| !sensitive::looks_redacted(signature.as_bytes()))?;
            Some(percent::decode(signature.as_bytes()).replace(" ", "+"))
        };
        match plain(&self.signature).zip(plain(&evidence.signature)) {
            Some((own, other)) => own == other,
            None => self.time.zip(time_of(evidence)).is_none_or(|(own, other)| own == other),
        }
    }
}

/// The request's own time, else that of the string to sign, which a client may have got wrong.
pub fn time_of(evidence: &Evidence) -> Option<Time> {
    [evidence.canonical_request(), evidence.string_to_sign()].into_iter().flatten().find_map(time_in)
}

fn time_in(text: &[u8]) -> Option<Time> {
    const DATE_HEADERS: [&str; 4] = ["x-amz-date", "x-sdk-date", "x-osc-date", "date"];
    let outline = Outline::of(text);
    let (_, query) = outline.path_and_query();
    let in_query = ["X-Amz-Date", "Timestamp"].iter().find_map(|name| query::value(query, name)?.parse().ok());
    let in_header = || DATE_HEADERS.iter().find_map(|name| Time::from_bytes(outline.header(name)?));
    in_query.or_else(in_header).or_else(|| Time::from_bytes(outline.get(Label::Time)?))
}
