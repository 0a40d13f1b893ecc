//! All that the detectors and the judge go by, and the questions that they ask of it.

use super::attempt::Signature;
use super::reproduce::Reproduction;
use super::trust::Excuse;
use crate::case::Case;
use crate::diagnose::basis::Fact;
use crate::diagnose::difference::{self, Difference};
use crate::diagnose::mistakes::AppliedMistake;
use crate::diagnose::mistakes::signature::{self, Decoded};
use crate::diagnose::report::{Report, Source, Texts, Verdict};
use crate::diagnose::search::{Lead, Searcher};
use crate::diagnose::signed_request::SignedRequest;
use crate::diagnose::upload::Upload;
use crate::read::{Check, Refusal, ServerError, Signer, request_hash};
use crate::request::Request;
use crate::request::gaps::Gaps;
use crate::scheme::link::Grant;
use crate::scheme::{Rules, Scheme};
use crate::sign::{Trace, link};
use crate::text::bytes::is_hex;
use crate::text::hash;

pub struct Evidence<'a> {
    pub case: &'a Case,
    /// The signed request, if there is one.
    pub sent: Option<&'a SignedRequest<'a>>,
    /// As a proxy's log shows that it passed it on.
    pub forwarded: Option<&'a SignedRequest<'a>>,
    /// The request as the text around the error shows it, and the same as if it were signed. They support hints only.
    pub sketched_request: Option<&'a Request>,
    pub signed_sketch: Option<&'a SignedRequest<'a>>,
    /// The requests that the search starts from, the closest to what was sent first.
    pub starts: Vec<&'a SignedRequest<'a>>,
    pub(super) trace: Option<&'a Trace>,
    pub searcher: Searcher<'a>,
    /// The signature under examination.
    pub signature: Option<Signature>,
    pub client: Version,
    pub server: Version,
    /// What the rules give for the request.
    pub ours: Version,
    /// Where the server that answered is known to sign the request differently from the rules.
    pub servers_way: Vec<Difference>,
    pub reproduction: Option<Reproduction<'a>>,
    /// How the hash in the client's string to sign came about, if it was searched for.
    pub hash_reproduction: Option<Reproduction<'a>>,
    /// How the URL was escaped after it was signed. All else is of the URL without that.
    pub escaping: Option<&'a AppliedMistake>,
    pub is_on_custom_domain: bool,
    pub upload: Option<Upload<'a>>,
}

/// One party's version of what is signed.
pub struct Version {
    pub texts: Texts,
    /// Whether it is of the attempt under examination.
    pub attempt: Fact,
    /// A hash or the signature shows that the texts are exact.
    pub is_confirmed: bool,
    pub gaps: Gaps,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Party {
    Client,
    Server,
    Ours,
}

impl<'a> Evidence<'a> {
    pub fn version(&self, party: Party) -> &Version {
        match party {
            Party::Client => &self.client,
            Party::Server => &self.server,
            Party::Ours => &self.ours,
        }
    }

    pub fn texts(&self, party: Party) -> &Texts {
        &self.version(party).texts
    }

    pub fn differences(&self, [signer, checker]: [Party; 2]) -> Vec<Difference> {
        difference::between_sides(self.texts(signer), self.texts(checker))
    }

    /// The request that is closest to what was sent.
    pub fn signed(&self) -> Option<&'a SignedRequest<'a>> {
        self.starts.first().copied()
    }

    /// The rules that advice speaks of.
    pub fn rules(&self) -> &'static Rules {
        let known = self.trace.map(|trace| trace.settings.rules()).or(self.signed_sketch.map(SignedRequest::rules));
        known.unwrap_or_else(|| self.case.likeliest_rules())
    }

    /// The scheme, if it has jobs for `sigdebug test`, and no known SDK did the signing.
    pub fn scheme_of_own_signer(&self) -> Option<Scheme> {
        let is_own = self.case.client_software().is_none_or(|client| client.signer == Signer::Unknown);
        let trace = self.trace.or(self.signed_sketch.map(|signed| &signed.trace))?;
        (is_own && self.rules().signs_requests()).then(|| trace.scheme())
    }

    /// The signed sketch, if its signature is the paste's own and no stand-in.
    pub fn sketch_with_own_signature(&self) -> Option<&'a SignedRequest<'a>> {
        self.signed_sketch.filter(|_| self.sketched_request.is_some_and(super::sketched::has_signature))
    }

    pub fn refusal(&self) -> Option<&'a Refusal> {
        self.case.server.refusal.as_ref()
    }

    /// The client's secret is the server's, since the server took other requests with it.
    pub fn server_takes_secret(&self) -> bool {
        self.refusal().is_some_and(|refusal| refusal.has_accepted_others)
    }

    /// The server refused, and the signature may be why.
    pub fn server_blames_signature(&self) -> bool {
        let error = self.refusal().map(|refusal| &refusal.error);
        matches!(error, Some(ServerError::SignatureMismatch | ServerError::Unexplained))
    }

    /// Whether the signature is still in question: the server gave no other reason.
    pub fn may_be_the_signature(&self) -> bool {
        self.refusal().is_none() || self.server_blames_signature()
    }

    /// No one has a server's or a client's text to paste unless a request went wrong.
    pub fn has_failed(&self) -> bool {
        self.refusal().is_some() || self.case.has_text() || self.is_signature_right() == Fact::No
    }

    /// Nothing in the texts, the signature or the answer is amiss.
    pub fn seems_right(&self) -> bool {
        self.refusal().is_none() && self.is_signature_right().holds() && !self.sides_differ().holds()
    }

    pub fn may_be_one_attempt(&self) -> bool {
        self.server.attempt.and(self.client.attempt).may_hold()
    }

    /// Whose texts the client's are held against.
    pub fn checker(&self) -> Party {
        let is_of_attempt = self.server.attempt.may_hold() || self.sent.is_none();
        if self.server.texts.has_text() && is_of_attempt { Party::Server } else { Party::Ours }
    }

    /// The server, or the rules if it showed no text.
    fn server_or_ours(&self) -> Party {
        if self.server.texts.has_text() { Party::Server } else { Party::Ours }
    }

    /// Whether the server showed its text, and the client's is the same.
    pub fn texts_agree(&self) -> bool {
        let (client, server) = (&self.client.texts, &self.server.texts);
        self.server.attempt.may_hold() && !client.beside(server).is_empty() && !client.differs_from(server)
    }

    /// Whether both sides signed one text, the request gives another, and the server's answer is unknown.
    pub fn request_differs_from_both_texts(&self) -> bool {
        let has_answered = self.refusal().is_some() || self.case.server.expected_signature.is_some();
        self.sent.is_some() && !has_answered && self.texts_agree() && self.ours.texts.differs_from(&self.server.texts)
    }

    /// Unknown if they differ, and damage to the paste would explain that.
    pub fn sides_differ(&self) -> Fact {
        if self.has_only_doubtful_mistakes() && !self.case.server.has_text() {
            return Fact::No;
        }
        let shows_client = self.client.texts.has_text() && !self.request_differs_from_both_texts();
        let parties = [if shows_client { Party::Client } else { Party::Ours }, self.server_or_ours()];
        if !self.texts(parties[0]).differs_from(self.texts(parties[1]))
            || self.differ_only(parties, |difference| self.excuse(difference, parties).is_some())
        {
            return Fact::No;
        }
        let fails_hash = [&self.case.server, &self.case.client].iter().any(|side| side.check() == Check::Failed);
        let is_request_in_doubt =
            self.case.is_token_filled_in || self.sent.is_some_and(|sent| !sent.is_body_known().holds());
        Fact::unless(fails_hash || is_request_in_doubt || self.differ_only_by_damage(parties))
    }

    /// Whether the client's string to sign stands for another canonical request than the expected one.
    pub fn hashes_differ(&self) -> bool {
        let hash = |party| self.texts(party).string_to_sign.as_ref().and_then(|text| request_hash(text));
        let hashes = hash(Party::Client).zip(hash(self.server_or_ours()));
        self.sides_differ().holds() && hashes.is_some_and(|(own, other)| own != other)
    }

    fn differ_only(&self, parties: [Party; 2], is_of_kind: impl Fn(&Difference) -> bool) -> bool {
        let differences = self.differences(parties);
        !differences.is_empty() && differences.iter().all(is_of_kind)
    }

    fn differ_only_by_damage(&self, parties: [Party; 2]) -> bool {
        // Only what was pasted can have been cut or covered up.
        let is_pasted = !self.case.is_received() || self.case.has_text();
        let is_damage = |found: &Difference| found.may_be_damage() || self.excuse(found, parties) == Some(Excuse::Gap);
        is_pasted && self.differ_only(parties, is_damage)
    }

    /// Whether the signature has the form of the scheme's keys, which are twice as long as its signatures.
    pub fn is_key_sent_as_signature(&self) -> bool {
        let bytes = self.signature.as_ref().and_then(|signature| hash::from_base64(signature.text.as_bytes()));
        self.rules().key.decodes_secret && bytes.is_some_and(|bytes| bytes.len() == 64 && !is_hex(bytes, 64))
    }

    /// Whether someone has covered the signature up, so that it says nothing.
    pub fn is_signature_hidden(&self) -> bool {
        let is_hidden = |(signature, signed): (&Signature, &SignedRequest)| {
            signature.has_gap && signature::decode(&signature.text, signed).is_none()
        };
        self.signature.as_ref().zip(self.signed()).is_some_and(is_hidden)
    }

    /// Unknown if it can't be checked, or if it fails and the inputs may be why.
    pub fn is_signature_right(&self) -> Fact {
        let Some((Signature { text: signature, .. }, signed)) = self.signature.as_ref().zip(self.signed()) else {
            return Fact::Unknown;
        };
        let uses_server = self.server.texts.has_text()
            && self.server.attempt.may_hold()
            && !self.differ_only_by_damage([Party::Ours, Party::Server]);
        let checker = if uses_server { Party::Server } else { Party::Ours };
        let verifies = match &self.case.server.expected_signature {
            Some(logged) if uses_server => Some(logged == signature),
            // A body that is missing was taken as empty, and the request says that it is not.
            _ if !uses_server && !signed.knows_payload() && signed.request.body.is_empty() => None,
            _ => self.texts(checker).string_to_sign.as_ref().and_then(|text| signed.verifies(text, signature)),
        };
        match verifies {
            Some(true) => Fact::Yes,
            Some(false) if checker == Party::Ours && self.is_signed_the_servers_way() => Fact::Yes,
            Some(false) if self.is_failure_conclusive(signed, checker) => Fact::No,
            _ => Fact::Unknown,
        }
    }

    /// Whether the signature is for just the text that this server makes, where that is not AWS's.
    pub fn is_signed_the_servers_way(&self) -> bool {
        let parties = [Party::Client, Party::Ours];
        self.reproduction.as_ref().is_some_and(|found| !found.mistakes.iter().any(AppliedMistake::comes_after_texts))
            && self.differ_only(parties, |difference| self.excuse(difference, parties) == Some(Excuse::ServersWay))
            && self.differences(parties).len() == self.servers_way.len()
    }

    /// Whether a signature that doesn't fit this party's text is surely wrong.
    fn is_failure_conclusive(&self, signed: &SignedRequest, checker: Party) -> bool {
        let parties = [Party::Client, checker];
        let may_differ_from_sent = signed.may_lack_listed_headers()
            || signed.domain_of_unknown_bucket().is_some()
            || self.case.is_token_filled_in
            || !signed.is_body_known().holds();
        let doubts = [
            !signed.is_key_the_clients().holds(),
            self.is_signature_hidden() || signed.hidden_part().is_some(),
            if checker == Party::Ours { may_differ_from_sent } else { !self.server.attempt.holds() },
            self.has_only_doubtful_mistakes(),
            self.differ_only_by_damage(parties),
            self.differ_only(parties, |difference| self.excuse(difference, parties).is_some()),
        ];
        !doubts.contains(&true)
    }

    /// What the signature shows of how it was made, if it can be read.
    pub fn decoded_signature(&self) -> Option<Decoded> {
        signature::decode(&self.signature.as_ref()?.text, self.signed()?)
    }

    /// A link's method and headers are told only from a text that was signed, or that nothing speaks against.
    fn grant(&self) -> Option<Grant> {
        let request = self.sent.map(|sent| sent.request).or(self.case.request.as_ref())?;
        let is_as_meant = self.sent.is_some_and(|sent| !sent.may_lack_headers()) && !self.has_failed();
        let confirmed = self.client.texts.main_text().filter(|_| self.reproduction.is_some());
        let grant = link::grant(request, confirmed.or(self.ours.texts.main_text().filter(|_| is_as_meant)));
        grant.filter(|_| self.trace.is_none_or(|trace| trace.settings.wrapper.is_none()))
    }

    /// The report, but for its findings.
    pub fn report(&self, verdict: Verdict) -> Report {
        let signature = self.signature.as_ref().map(|signature| signature.text.clone());
        let signature = signature.filter(|_| !self.is_key_sent_as_signature());
        let source = self.client.texts.source.or(signature.as_ref().map(|_| Source::Reported));
        let found = self.reproduction.as_ref().or(self.hash_reproduction.as_ref());
        Report {
            case: self.case.clone().into(),
            verdict,
            scheme: self.trace.map(Trace::scheme),
            position: self.case.position,
            tried: self.searcher.coverage().tried,
            leads: found.map(|found| found.mistakes.iter().map(Lead::of).collect()),
            server: self.texts(self.server_or_ours()).clone(),
            client: Texts { source, signature, ..self.client.texts.clone() },
            ours: self.ours.texts.clone(),
            public_key: self.trace.and_then(Trace::public_key).map(String::from),
            chunks: self.upload.as_ref().map(Upload::chunks),
            policy: self.trace.and_then(|trace| trace.policy.clone()),
            wrapper: self.trace.and_then(|trace| trace.settings.wrapper),
            grant: self.grant(),
            findings: Vec::new(),
            candidates: Vec::new(),
        }
    }
}
