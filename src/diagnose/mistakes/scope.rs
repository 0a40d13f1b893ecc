//! The scope line of the string to sign.

use super::key::{REGIONS, SERVICES};
use super::{Mistake, SignerPart, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::scope::ScopePart;
use crate::text::bytes::BString;

/// The parts of the scope line. Schemes with no scope have none.
#[derive(Clone)]
pub struct ScopeLine(Vec<String>);

impl SignerPart for ScopeLine {
    type Piece = BString;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];

    fn correct(signed: &SignedRequest) -> Self {
        Self(signed.scope_values())
    }

    fn render(&self, signed: &SignedRequest) -> BString {
        if signed.trace.scope().is_some() { self.0.join("/").into() } else { BString::default() }
    }
}

const MISTAKES: &[Mistake<ScopeLine>] = &[
    mistake(
        "scope-with-key-id",
        Part::Scope,
        "The scope line starts with the access key id.",
        "The key id belongs in Credential only. The scope line is day/region/service/terminator.",
        |signed, edits| edits.add(|ScopeLine(parts)| parts.insert(0, signed.authorization.access_key.clone())),
    ),
    mistake(
        "scope-cut-short",
        Part::Scope,
        "The scope line lacks {}.",
        "The third line of the string to sign is the whole scope: day/region/service/terminator.",
        |_, edits| {
            edits.add_as("its terminator", |ScopeLine(parts)| drop(parts.pop()));
            edits.add_as("its day", |ScopeLine(parts)| *parts = parts.split_off(parts.len().min(1)));
            edits.add_as("all but its day", |ScopeLine(parts)| parts.truncate(1));
            edits.add_as("everything: it is missing", |ScopeLine(parts)| parts.clear());
        },
    ),
    mistake(
        "scope-encoded",
        Part::Scope,
        "The scope line was signed with its slashes as %2F.",
        "Encode the credential for the URL only. The string to sign has plain slashes.",
        |_, edits| edits.add(|ScopeLine(parts)| *parts = vec![parts.join("%2F")]),
    ),
    mistake(
        "scope-other",
        Part::Scope,
        "The client signed for {}, which is not in the expected scope.",
        "Build the scope once, and use it for Credential, the string to sign and the key.",
        |signed, edits| {
            edits.long_shots(|edits| {
                let time = signed.time();
                let days = [time.plus(-86_400).day(), time.plus(86_400).day(), time.stamp()];
                let days = days.iter().map(|day| (ScopePart::Day, day.as_str()));
                for (part, value) in days
                    .chain(REGIONS.map(|region| (ScopePart::Region, region)))
                    .chain(SERVICES.map(|service| (ScopePart::Service, service)))
                {
                    let Some(index) = signed.scope_index(part) else { continue };
                    edits.add_as(format!("`{value}`"), |ScopeLine(parts)| {
                        parts.iter_mut().skip(index).take(1).for_each(|part| *part = value.into())
                    });
                }
            })
        },
    ),
];
