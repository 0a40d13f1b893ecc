//! How far a difference or a reproduced mistake can be trusted, and what else would account for it.

use super::evidence::{Evidence, Party};
use crate::diagnose::Part;
use crate::diagnose::basis::{Basis, Fact, Trust};
use crate::diagnose::cause::AlternativeCause;
use crate::diagnose::difference::{Difference, Ending, Place};
use crate::diagnose::mistakes::AppliedMistake;
use crate::diagnose::report::Source;
use crate::diagnose::signed_request::SignedRequest;
use crate::read::{Check, Reported};
use crate::recipe::Label;
use crate::recipe::headers::Spaces;
use crate::request::gaps::{Gap, Spot};
use crate::request::query;
use crate::scheme::Dispute;
use crate::scheme::link::Breach;
use crate::sign::outline::Outline;
use crate::text::bytes::{ByteSlice, is_hex};

/// Why a difference is no fault of the client's.
#[derive(Clone, Copy, PartialEq)]
pub enum Excuse {
    /// The value is cut or hidden on one side.
    Gap,
    /// The server's hex copy shows that the author changed this value before pasting.
    Edited,
    /// Whatever joined a text's lines has also merged its spaces.
    Flattened,
    /// An official SDK signs it so, and nothing shows what the server made of it.
    SdksWay,
    /// The server that answered signs it so itself.
    ServersWay,
}

/// A mistake that reproduces the signature.
pub struct MadeMistake {
    pub mistake: AppliedMistake,
    pub basis: Basis,
    /// Where it shows in the texts.
    pub difference: Option<Difference>,
    pub excuse: Option<Excuse>,
}

impl Evidence<'_> {
    /// In the order of the signing. Another region in both the scope and the key counts as one.
    pub fn mistakes(&self) -> Vec<MadeMistake> {
        let Some(found) = self.reproduction.as_ref().filter(|found| !found.mistakes.is_empty()) else {
            return Vec::new();
        };
        let is_in_scope =
            |detail: &str| found.mistakes.iter().any(|mistake| mistake.part == Part::Scope && mistake.detail == detail);
        let repeats_scope = |mistake: &AppliedMistake| {
            mistake.part == Part::Key && !mistake.detail.is_empty() && is_in_scope(&mistake.detail)
        };
        let parties = [Party::Client, self.checker()];
        let differences = self.differences(parties);
        let mut made = Vec::new();
        for mistake in found.mistakes.iter().filter(|mistake| !repeats_scope(mistake)) {
            let difference = difference_made_by(mistake, &found.mistakes, &differences);
            let excuse = difference.filter(|_| !mistake.comes_after_texts()).and_then(|own| self.excuse(own, parties));
            let basis = if mistake.cause.alternative == AlternativeCause::OtherKeys {
                Basis::ReproducedIf(found.request.is_key_the_clients())
            } else if mistake.comes_after_texts() {
                Basis::Reproduced
            } else {
                let trust = self.trust_in_mistake(mistake, difference, found.request, &differences);
                Basis::Compared(trust.intact_if(Fact::of(excuse.is_none())))
            };
            made.push(MadeMistake { mistake: mistake.clone(), basis, difference: difference.cloned(), excuse });
        }
        made.sort_by_key(|made| made.mistake.part);
        made
    }

    /// Whether a correct signer would give the same signature for something that the inputs leave out.
    pub fn has_only_doubtful_mistakes(&self) -> bool {
        let mistakes = self.mistakes();
        !mistakes.is_empty() && mistakes.iter().all(|made| !made.basis.is_beyond_doubt())
    }

    fn trust_in_mistake(
        &self,
        mistake: &AppliedMistake,
        own: Option<&Difference>,
        start: &SignedRequest,
        differences: &[Difference],
    ) -> Trust {
        // A time can stand among the parameters, at the end of a text that may be cut.
        let in_query = || differences.iter().find(|found| found.part() == Part::Query && mistake.part == Part::Time);
        // A pasted text may be damaged in just the way that a mistake would change it.
        match own.or_else(in_query).filter(|_| start.is_rebuilt()) {
            Some(difference) => self.trust(difference, [Party::Client, self.checker()]),
            None => self.trust_in(self.checker(), own),
        }
    }

    pub fn trust(&self, difference: &Difference, [signer, checker]: [Party; 2]) -> Trust {
        let is_confirmed = |party| self.version(party).is_confirmed;
        // Hashes vouch for both texts, however odd they look. But the scope is in no hash.
        let is_vouched_for =
            is_confirmed(signer) && is_confirmed(checker) && difference.place != Place::Line(Label::Scope);
        let may_be_cut = |party, own: &[u8], other: &[u8]| {
            difference.ending == Ending::Open && party != Party::Ours && !is_confirmed(party) && other.starts_with(own)
        };
        let is_doubtful = may_be_cut(signer, &difference.signed, &difference.expected)
            || may_be_cut(checker, &difference.expected, &difference.signed)
            // The request only stands in for the client's text.
            || signer == Party::Ours;
        let both = self.trust_in(signer, Some(difference)).and(self.trust_in(checker, Some(difference)));
        both.intact_if(Fact::unless(is_doubtful)).intact_if(Fact::of(is_vouched_for || !difference.may_be_damage()))
    }

    /// How far one party's texts can be relied on, at the place of a difference.
    pub fn trust_in(&self, party: Party, difference: Option<&Difference>) -> Trust {
        let version = self.version(party);
        let Some(reported) = self.reported_by(party) else {
            let at = self.sent.zip(difference);
            return Trust {
                same_attempt: version.attempt,
                body_known: Fact::unless(at.is_some_and(|(sent, at)| may_be_of_another_body(sent, at))),
                text_intact: at.map_or(Fact::Yes, |(sent, at)| self.is_request_whole_at(sent, at)),
            };
        };
        let may_be_misread = |found: &Difference| found.is_only_in_spaces() || found.may_be_on_another_line();
        let is_of_layout = difference.is_some_and(|found| matches!(found.place, Place::Layout { .. }));
        let may_have_lost_lines =
            is_of_layout && !version.is_confirmed && reported.canonical_request().is_some_and(lacks_both_empty_lines);
        let is_damaged = reported.check() == Check::Failed
            || reported.was_flattened() && difference.is_some_and(may_be_misread)
            || may_have_lost_lines;
        Trust {
            same_attempt: if party == Party::Client && self.reproduction.is_some() {
                Fact::Yes
            } else {
                version.attempt
            },
            // A side's own text has the hash of the body that it had.
            body_known: Fact::Yes,
            text_intact: Fact::unless(is_damaged && version.texts.source == Some(Source::Reported)),
        }
    }

    fn is_request_whole_at(&self, sent: &SignedRequest, difference: &Difference) -> Fact {
        match &difference.place {
            _ if self.case.is_token_filled_in && !difference.credentials().is_empty() => Fact::No,
            Place::Header(name) => Fact::unless(name != "host" && sent.may_lack_headers()),
            Place::Line(Label::Path) => {
                Fact::unless(difference.signed.ends_with(&difference.expected) && sent.may_lack_its_bucket())
            }
            // A request in raw HTTP doesn't show it.
            Place::Line(Label::Protocol) => Fact::unless(sent.request.header("host").is_some()),
            _ => Fact::Yes,
        }
    }

    fn reported_by(&self, party: Party) -> Option<&Reported> {
        match party {
            Party::Client => Some(&self.case.client),
            Party::Server => Some(&self.case.server),
            Party::Ours => None,
        }
    }

    pub fn excuse(&self, difference: &Difference, [signer, checker]: [Party; 2]) -> Option<Excuse> {
        let ([signed, expected], [signed_pairs, expected_pairs]) =
            ([&difference.signed, &difference.expected], difference.pairs());
        let has_gap = |party, own: &[u8], other: &[u8], other_pairs: &[u8]| {
            self.version(party).gaps.iter().any(|gap| accounts_for(gap, &difference.place, own, other, other_pairs))
        };
        let is_edited = checker == Party::Server
            && !self.version(signer).is_confirmed
            && !signed.is_empty()
            && self
                .case
                .server
                .edited_lines
                .iter()
                .any(|line| line == signed || line.split_str("?").next() == Some(signed));
        let is_servers_way = |own: &Difference| own.place == difference.place && own.expected == *signed;
        let lacks_name = |start: &&SignedRequest| start.is_rebuilt() && start.breach() == Some(Breach::NoBlobName);
        let excuses = [
            (
                Excuse::Gap,
                has_gap(signer, signed, expected, &expected_pairs) || has_gap(checker, expected, signed, &signed_pairs),
            ),
            (Excuse::Edited, is_edited),
            (
                Excuse::Flattened,
                self.has_lost_spaces(difference, if signed.len() < expected.len() { signer } else { checker }),
            ),
            (Excuse::SdksWay, self.dispute_at(difference).is_some() && !self.has_server_ruled()),
            (Excuse::ServersWay, checker == Party::Ours && self.servers_way.iter().any(is_servers_way)),
            (Excuse::ServersWay, difference.place == Place::Line(Label::Path) && self.starts.iter().any(lacks_name)),
        ];
        excuses.into_iter().find(|(_, applies)| *applies).map(|(excuse, _)| excuse)
    }

    /// `party` has the shorter line.
    fn has_lost_spaces(&self, difference: &Difference, party: Party) -> bool {
        // Where the scheme merges a header's spaces, the text had none to lose.
        let keeps_spaces = self.signed().is_some_and(|signed| signed.rules().headers.spaces == Spaces::Kept);
        difference.is_only_in_spaces()
            && (keeps_spaces || !matches!(difference.place, Place::Header(_)))
            && !self.version(party).is_confirmed
            && self.reported_by(party).is_some_and(Reported::was_flattened)
    }

    /// The scheme's dispute, if the client's line is the one that an official SDK signs.
    pub fn dispute_at(&self, difference: &Difference) -> Option<&'static Dispute> {
        let sent = self.sent?;
        let (dispute, line) = sent.settings().dispute(sent.request)?;
        let is_sdks = match (&difference.place, dispute.label) {
            (Place::Header(name), Label::Value(disputed)) => name == disputed && difference.header_values()[0] == line,
            (place, label) => *place == Place::Line(label) && difference.signed == line,
        };
        is_sdks.then_some(dispute)
    }

    fn has_server_ruled(&self) -> bool {
        self.case.server.has_text() || self.server_blames_signature()
    }
}

/// Whether a gap on one side is at this place, and sets its line apart from the other side's.
fn accounts_for(gap: &Gap, place: &Place, own: &[u8], other: &[u8], other_pairs: &[u8]) -> bool {
    match (&gap.spot, place) {
        _ if gap.covers_other_parts(own, other) => true,
        (Spot::Path, Place::Line(Label::Path)) | (Spot::Parameter(_), Place::Line(Label::Query))
            if gap.differ_only_in_encoded_marks(own, other) =>
        {
            true
        }
        (Spot::Parameter(name), Place::Line(Label::Query)) => {
            let same = query::params(other_pairs).filter(|param| param.name.eq_ignore_ascii_case(name.as_bytes()));
            gap.sets_apart_from(&bstr::concat(same.map(|param| param.wire)))
        }
        // Some schemes sign a bucket or an account from there at the start of the path.
        (Spot::Header(_) | Spot::KeyId, Place::Line(Label::Path)) => gap.shows_in(own) && !gap.shows_in(other),
        (_, Place::Line(label)) if label.is_link_value() => gap.shows_in(own) && gap.sets_apart_from(other),
        (Spot::Header(own_name), Place::Header(name)) => own_name == name && gap.sets_apart_from(other),
        // A text that was cut at its list of names says nothing of the lines that it lacks.
        (Spot::Names, Place::Header(_) | Place::Line(Label::Payload)) => own.is_empty(),
        (Spot::Names, Place::HeaderList)
        | (Spot::Method, Place::Line(Label::Method))
        | (Spot::Path, Place::Line(Label::Path))
        | (Spot::Payload, Place::Line(Label::Payload))
        | (Spot::Time, Place::Line(Label::Time))
        | (Spot::Scope, Place::Line(Label::Scope)) => gap.sets_apart_from(other),
        _ => false,
    }
}

/// With no query, a canonical request has two empty lines. If both are gone, a log viewer may have dropped them.
fn lacks_both_empty_lines(canonical_request: &[u8]) -> bool {
    !canonical_request.contains_str("\n\n") && Outline::of(canonical_request).get(Label::Query).is_none()
}

/// Any hash or length could be that of a body which the input leaves out.
fn may_be_of_another_body(sent: &SignedRequest, difference: &Difference) -> bool {
    let is_hash = |line: &[u8]| is_hex(line, 64) && !line.iter().any(u8::is_ascii_uppercase);
    let rests_on_body = match &difference.place {
        Place::Line(Label::Payload) => {
            !sent.knows_payload() || is_hash(&difference.signed) && is_hash(&difference.expected)
        }
        Place::Header(name) => name == "content-length" && sent.rules().has(Label::Value("content-length")),
        _ => false,
    };
    rests_on_body && !sent.is_body_known().holds()
}

/// Where a mistake shows: at the header that it names, or else at a place that none of `all` the mistakes names.
fn difference_made_by<'a>(
    mistake: &AppliedMistake,
    all: &[AppliedMistake],
    differences: &'a [Difference],
) -> Option<&'a Difference> {
    // A link's times are parameters too.
    let is_term = |place: &Place| matches!(place, Place::Line(Label::Field(..))) && mistake.part == Part::Query;
    let mut own =
        differences.iter().filter(|difference| difference.part() == mistake.part || is_term(&difference.place));
    let names = |mistake: &AppliedMistake, difference: &Difference| match &difference.place {
        Place::Header(name) => {
            let words = [&mistake.place, &mistake.detail];
            mistake.cause.id.starts_with(name) || words.iter().any(|words| words.to_ascii_lowercase().contains(name))
        }
        Place::Line(Label::Field(name, _)) => {
            [&mistake.place, &mistake.detail].iter().any(|words| words.contains(&format!("`{name}")))
        }
        _ => false,
    };
    let unclaimed = own.clone().find(|difference| !all.iter().any(|other| names(other, difference)));
    own.clone().find(|difference| names(mistake, difference)).or(unclaimed).or_else(|| own.next())
}
