//! One diagnosis: establishes what each side signed, then says why they differ.

use super::case::{Borrow, Case, attempt_time};
use super::cause::Certainty::{self, Hint, Likely, Proven};
use super::compare::{self, Blame, Difference, Place};
use super::mistakes::{Slip, signature};
use super::outcome::{self, Outcome};
use super::report::{Report, Source, Texts, Verdict};
use super::search::{Effort, Goal, Hit, Known, search};
use super::space::Space;
use super::subject::Subject;
use super::{Finding, Part, complaints, inspect};
use crate::bytes::{BString, ByteSlice};
use crate::hash::{self, Signer};
use crate::read::outline::{Label, Outline};
use crate::read::{Check, Evidence, Reading, Side, request_hash};
use crate::sign::claim::Claim;
use crate::sign::{Family, Trace};
use crate::time::Time;

pub fn explain(case: &Case, effort: &Effort) -> Report {
    let sent = case.sent();
    let rebuilt = [Side::Server, Side::Client].map(|side| case.rebuilt(side, sent.as_ref()));
    let draft = case
        .request
        .as_ref()
        .filter(|request| Claim::of(request).is_none())
        .map(|request| case.draft(request, Time::now(), Borrow::ScopeAndTime));
    Inquiry::new(case, effort, sent.as_ref(), &rebuilt, draft.as_ref()).run()
}

struct Inquiry<'a> {
    case: &'a Case,
    effort: &'a Effort,
    sent: Option<&'a Subject>,
    /// The request, then those rebuilt from the server's text and the client's, as far as they exist.
    spaces: Vec<Space<'a>>,
    /// How many of the spaces are worth searching.
    searchable: usize,
    scheme: Option<crate::sign::Scheme>,
    signature: Option<String>,
    ours: Texts,
    server: Texts,
    client: Texts,
    /// Whether each side's evidence is of the attempt that is being examined.
    server_fits: bool,
    client_fits: bool,
    /// How far the client's text can be trusted to be what was signed.
    client_trust: Certainty,
    findings: Vec<Finding>,
}

impl<'a> Inquiry<'a> {
    fn new(
        case: &'a Case,
        effort: &'a Effort,
        sent: Option<&'a Subject>,
        [seen, logged]: &'a [Option<Subject>; 2],
        draft: Option<&Trace>,
    ) -> Self {
        let trace = sent.map(|sent| &sent.trace).or(draft);
        let ours = trace.map(Texts::computed).unwrap_or_default();
        let signature = sent
            .map(|sent| sent.claim.signature.clone())
            .or(case.server.signature.clone())
            .or(case.client.signature.clone());
        let time = match sent {
            Some(sent) => sent.trace.main_text().and_then(|text| {
                attempt_time(&Evidence {
                    canonical_request: Some(Reading::exact(text.bytes.clone())),
                    ..Evidence::default()
                })
            }),
            None => attempt_time(&case.server),
        };
        let fits = |evidence: &Evidence| match (
            evidence.signature.as_deref(),
            signature.as_deref(),
            sent.is_some() || !std::ptr::eq(evidence, &case.server),
        ) {
            (Some(own), Some(examined), true) if sent.is_some() || case.server.signature.is_some() => {
                is_same_signature(own, examined)
            }
            _ => attempt_time(evidence).zip(time).is_none_or(|(own, examined)| own == examined),
        };
        let (server_fits, client_fits) = (fits(&case.server), fits(&case.client));
        let is_new = |subject: &&Subject| {
            sent.is_none_or(|sent| {
                sent.trace.main_text().map(|text| &text.bytes) != subject.trace.main_text().map(|text| &text.bytes)
            })
        };
        let seen_first = seen.as_ref().filter(|_| server_fits).filter(is_new);
        let searchable: Vec<_> = sent
            .into_iter()
            .chain(seen_first)
            .chain(logged.as_ref().filter(|_| sent.is_none() && seen_first.is_none()))
            .collect();
        let others = [seen, logged]
            .into_iter()
            .flatten()
            .filter(|other| !searchable.iter().any(|subject| std::ptr::eq(*subject, *other)));
        let spaces: Vec<_> = searchable.iter().copied().chain(others).map(Space::new).collect();
        Self {
            scheme: trace.map(Trace::scheme).or(spaces.first().map(|space| space.subject.trace.scheme())),
            server: if case.server.has_text() {
                Texts::reported(&case.server)
            } else {
                sent.map(|_| ours.clone()).unwrap_or_default()
            },
            client: Texts::reported(&case.client),
            client_trust: if case.client.check() == Check::Failed || !client_fits { Likely } else { Proven },
            searchable: searchable.len(),
            findings: Vec::new(),
            case,
            effort,
            sent,
            spaces,
            signature,
            ours,
            server_fits,
            client_fits,
        }
    }

    fn subject(&self) -> Option<&'a Subject> {
        self.spaces.first().map(|space| space.subject)
    }

    fn run(mut self) -> Report {
        self.complete_server();
        let is_right = self.is_signature_right();
        let reproduction = self.establish_client();
        self.name_differences(reproduction.as_ref());
        let subject = self.subject();
        let inspected = self.inspect();
        let is_decisive = inspected.iter().any(inspect::is_decisive);
        let refusal = self.case.server.refusal.as_ref();
        let request = subject.filter(|_| self.server_fits).map(|subject| (&subject.request, subject.settings()));
        self.findings.extend(
            refusal.and_then(|refusal| complaints::answer(refusal, self.case.server.access_key.as_deref(), request)),
        );

        let left = if self.client.has_text() { &self.client } else { &self.ours };
        let right = if self.server.has_text() { &self.server } else { &self.ours };
        // A damaged text may differ only by what was redacted.
        let differences = all_differences(left, right);
        let is_damaged = [&self.case.server, &self.case.client].iter().any(|side| side.check() == Check::Failed)
            || !differences.is_empty() && differences.iter().all(Difference::looks_like_damage);
        let sides_differ =
            left.differs_from(right) && (!is_damaged || self.findings.iter().any(|finding| finding.certainty != Hint));
        let has_slips = reproduction.as_ref().is_some_and(|hit| !hit.slips.is_empty());
        let verdict = match is_right {
            _ if refusal.is_some() || sides_differ || is_decisive => Verdict::Mismatch,
            Some(true) => Verdict::Match,
            Some(false) => Verdict::Mismatch,
            None if has_slips => Verdict::Mismatch,
            None => Verdict::Undecided,
        };
        let outcome = Outcome {
            case: self.case,
            subject,
            effort: self.effort,
            signature: self.signature.as_deref(),
            expected_signature: self.signed_with_our_key(&self.server),
            is_reproduced: reproduction.is_some(),
            texts_agree: self.case.server.has_text()
                && self.server_fits
                && !self.client.beside(&self.server).is_empty()
                && !self.client.differs_from(&self.server),
            has_cause: self.findings.iter().any(|finding| finding.certainty != Hint) || is_decisive,
            attempts_differ: !self.server_fits || !self.client_fits,
            verdict,
        };
        let closing = outcome::findings(&outcome);
        let is_proven = |part| self.findings.iter().any(|finding| finding.certainty == Proven && finding.part == part);
        let mut inspected: Vec<_> =
            inspected.into_iter().filter(|finding| inspect::is_decisive(finding) || !is_proven(finding.part)).collect();
        self.findings.extend(closing);
        self.findings.append(&mut inspected);
        self.findings.sort_by_key(|finding| (finding.certainty, outcome::is_last_resort(finding)));

        self.client.signature = self.signature.clone();
        self.client.source = self.client.source.or(self.signature.as_ref().map(|_| Source::Reported));
        if !self.server.has_text() {
            self.server = self.ours.clone();
        }
        Report {
            verdict,
            scheme: self.scheme,
            tried: self.effort.tried(),
            server: self.server,
            client: self.client,
            ours: self.ours,
            findings: self.findings,
        }
    }

    fn inspect(&self) -> Vec<Finding> {
        match (self.subject(), &self.case.request) {
            (Some(subject), _) if self.sent.is_some() || self.case.server.has_text() => {
                let mut findings =
                    inspect::inspect(&subject.request, Some(&subject.claim), subject.settings(), &subject.keys);
                // What a text doesn't tell was filled in, and contradicts nothing.
                findings.retain(|finding| {
                    !subject.is_rebuilt()
                        || !inspect::is_about_servers(finding)
                            && (finding.part != Part::Scope || self.case.server.string_to_sign.is_some())
                });
                findings
            }
            (_, Some(request)) => inspect::inspect(
                request,
                None,
                &crate::sign::Settings::of(request, &self.case.options),
                &self.case.keys,
            ),
            _ => Vec::new(),
        }
    }

    /// Fills in what the server didn't print, where the rest determines it.
    fn complete_server(&mut self) {
        if self.server.source != Some(Source::Reported) {
            return;
        }
        let hash = self.server.string_to_sign.as_deref().and_then(|text| request_hash(text));
        if let Some(hash) =
            hash.filter(|_| self.case.server.check() != Check::Confirmed && self.sent.is_some() && self.server_fits)
        {
            // Its hash can undo a redaction, or reveal a canonical request that it never printed.
            if let Some(hit) = search(&mut self.spaces[..1], Goal::Hash(&hash), self.effort) {
                (self.server.canonical_request, self.server.source) =
                    (hit.canonical_request, Some(Source::Reconstructed));
            }
        }
        let ours = self
            .subject()
            .filter(|subject| self.server_fits && (!subject.is_rebuilt() || subject.trace.scope.is_none()))
            .map(|subject| &subject.trace);
        if let (None, Some(text), Some(trace)) = (&self.server.string_to_sign, &self.server.canonical_request, ours) {
            let hashes =
                trace.request_hash.map(|own| [own, hash::sha256(text)].map(|digest| hash::hex_digits(&digest)));
            self.server.string_to_sign =
                trace.string_to_sign().zip(hashes).map(|(string, [own, new])| string.replace(own, new).into());
        }
        self.server.signature =
            self.case.server.expected_signature.clone().or_else(|| self.signed_with_our_key(&self.server));
    }

    fn signed_with_our_key(&self, texts: &Texts) -> Option<String> {
        let subject = self.subject().filter(|subject| subject.keys.secret.is_some() && self.server_fits)?;
        let mac = Signer::new(subject.settings().hash.value, self.spaces[0].key.correct().key.expose())
            .sign(texts.string_to_sign.as_ref()?);
        Some(if subject.is(Family::Canonical) { hex::encode(mac) } else { hash::to_base64(mac) })
    }

    /// `None` where the inputs can't tell.
    fn is_signature_right(&self) -> Option<bool> {
        let (signature, subject) = (self.signature.as_ref()?, self.subject()?);
        let expected = if self.server_fits { &self.server } else { &self.ours };
        let knows_text = expected.source != Some(Source::Computed) || subject.knows_payload();
        if expected.signature.as_ref()? == signature {
            return (knows_text || !subject.request.body.is_empty()).then_some(true);
        }
        (knows_text
            && !inspect::is_other_key(&subject.claim, &subject.keys)
            && !outcome::is_hidden(signature, subject)
            && subject.redacted_part().is_none())
        .then_some(false)
    }

    /// Finds the client's texts, and the mistakes that reproduce its signature if any do.
    fn establish_client(&mut self) -> Option<Hit> {
        let hash = self
            .case
            .client
            .string_to_sign()
            .and_then(request_hash)
            .filter(|_| self.case.client.check() != Check::Confirmed);
        if let Some(hit) =
            hash.and_then(|hash| search(&mut self.spaces[..self.searchable], Goal::Hash(&hash), self.effort))
        {
            // The hash covers the request's date, so a hit with no change of time is of this attempt.
            self.client_fits |=
                self.case.client.signature.is_none() && hit.slips.iter().all(|slip| slip.cause.part != Part::Time);
            self.client_trust = if self.client_fits { Proven } else { Likely };
            (self.client.canonical_request, self.client.source) = (hit.canonical_request, Some(Source::Reconstructed));
        }
        let subject =
            self.subject().filter(|subject| subject.keys.secret.is_some() && subject.trace.string_to_sign.is_some())?;
        let decoded = signature::decode(self.signature.as_ref()?, subject.settings())?;
        let mut hit = self.reproduce_logged(&decoded).or_else(|| {
            // With no body and no hash of it, there is nothing to vary.
            let is_searchable = subject.knows_payload() || !subject.request.body.is_empty();
            let hit = is_searchable.then(|| {
                search(&mut self.spaces[..self.searchable], Goal::Signature(&decoded, Known::Nothing), self.effort)
            })??;
            self.client_fits &= !self.client.has_text() || self.case.client.check() == Check::Failed;
            self.client = Texts {
                source: Some(Source::Reconstructed),
                canonical_request: hit.canonical_request.clone(),
                string_to_sign: hit.string_to_sign.clone(),
                signature: None,
            };
            Some(hit)
        })?;
        self.client_trust = if self.case.client.check() == Check::Failed && self.client.source == Some(Source::Reported)
        {
            Likely
        } else {
            Proven
        };
        hit.slips.extend(decoded.slips);
        Some(hit)
    }

    /// Checks the client's own texts against the signature. Only the stages after them can hold a mistake.
    fn reproduce_logged(&mut self, decoded: &signature::Decoded) -> Option<Hit> {
        let client = &self.case.client;
        let reading = client.string_to_sign.as_ref().or(client.canonical_request.as_ref())?;
        let known = if client.string_to_sign.is_some() { Known::StringToSign } else { Known::CanonicalRequest };
        let readings: Vec<BString> = reading.candidates().collect();
        let spaces = &mut self.spaces[..self.searchable.min(1)];
        let with_right_key =
            readings.iter().find_map(|text| search(spaces, Goal::Signature(decoded, known(text)), &Effort::up_to(0)));
        let hit = with_right_key.or_else(|| {
            readings.iter().take(4).find_map(|text| search(spaces, Goal::Signature(decoded, known(text)), self.effort))
        })?;
        self.client_fits = true;
        self.client.canonical_request = hit.canonical_request.clone().or(self.client.canonical_request.take());
        self.client.string_to_sign = hit.string_to_sign.clone();
        // The comparison names what is wrong in the texts, so only the key's mistakes are kept.
        Some(Hit {
            space: usize::MAX,
            slips: hit.slips.into_iter().filter(|slip| slip.cause.part == Part::Key).collect(),
            ..hit
        })
    }

    fn name_differences(&mut self, reproduction: Option<&Hit>) {
        let server_trust = if self.case.server.check() == Check::Failed && self.server.source == Some(Source::Reported)
        {
            Likely
        } else {
            Proven
        };
        let expected = if self.server.has_text() && (self.server_fits || self.sent.is_none()) {
            self.server.clone()
        } else {
            self.ours.clone()
        };
        let trust = if expected.source == Some(Source::Computed) && self.sent.is_none() {
            Likely
        } else {
            self.client_trust.max(if self.server_fits { server_trust } else { Proven })
        };
        let blame =
            if self.sent.is_some() && expected.source != Some(Source::Computed) { Blame::Signer } else { Blame::Open };

        // A search that started from the expected text has already named every difference.
        let started_from =
            reproduction.and_then(|hit| self.spaces.get(hit.space)).map(|space| Texts::computed(&space.subject.trace));
        let is_named = started_from.is_some_and(|start| !start.differs_from(&expected));
        let differences = all_differences(&self.client, &expected);
        let slips = reproduction.map_or(&[][..], |hit| &hit.slips);
        // Another region in the scope and in the key is one mistake.
        let repeats_scope = |slip: &&Slip| {
            slip.cause.part == Part::Key
                && !slip.detail.is_empty()
                && slips.iter().any(|other| other.cause.part == Part::Scope && other.detail == slip.detail)
        };
        for slip in slips.iter().filter(|slip| !repeats_scope(slip)) {
            let is_after_texts = matches!(slip.cause.part, Part::Key | Part::Signature);
            if is_after_texts || is_named {
                let blame = if self.ours.differs_from(&expected) { Blame::Open } else { blame };
                let finding = compare::slip_finding(slip, if is_after_texts { Proven } else { trust }, blame);
                self.findings.push(with_bytes(finding, slip, &differences));
            }
        }
        if !is_named {
            self.compare(&self.client.clone(), &expected, trust, blame);
        }
        // With no word from the client, or none for this attempt, the request stands in for it.
        if self.server.source != Some(Source::Computed)
            && (!self.client.has_text() || !self.server_fits && self.sent.is_some())
        {
            self.compare(&self.ours.clone(), &self.server.clone(), Likely, Blame::Open);
        }
    }

    fn compare(&mut self, signed: &Texts, expected: &Texts, trust: Certainty, blame: Blame) {
        const MOST_FINDINGS: usize = 24;
        let is_one_attempt = self.server_fits && self.client_fits;
        let is_draft = signed.source == Some(Source::Computed) && self.sent.is_none();
        let is_vouched_for = self.case.server.check() == Check::Confirmed
            && (signed.source == Some(Source::Reconstructed) || self.case.client.check() == Check::Confirmed)
            && signed.source != Some(Source::Computed);
        let doubts_body = [signed, expected].iter().any(|texts| texts.source == Some(Source::Computed))
            && self.sent.is_some_and(Subject::may_lack_its_body);
        // Where the request agrees with what was signed, the change came after it.
        let at_odds_with_request: Option<Vec<_>> =
            (self.sent.is_some() && is_one_attempt && expected.source != Some(Source::Computed))
                .then(|| all_differences(signed, &self.ours).into_iter().map(|difference| difference.place).collect());
        for (_, signed, expected) in signed.beside(expected) {
            let (signed, expected) = (Outline::of(signed), Outline::of(expected));
            for difference in compare::differences(&signed, &expected).into_iter().take(MOST_FINDINGS) {
                if !is_one_attempt && difference.comes_with_time() {
                    continue;
                }
                let certainty = match difference.place {
                    // A hash or the signature vouches for both texts, however odd they look.
                    _ if is_vouched_for => trust,
                    _ if difference.looks_like_damage() => Hint,
                    Place::Line(Label::Payload) if doubts_body => trust.max(Likely),
                    _ => trust,
                };
                let findings =
                    if at_odds_with_request.as_ref().is_some_and(|places| !places.contains(&difference.place)) {
                        let reading = compare::explain(&mut self.spaces, &difference.place, &expected, &signed);
                        vec![compare::transit_finding(&difference, reading.as_deref(), certainty)]
                    } else {
                        match compare::explain(&mut self.spaces, &difference.place, &signed, &expected)
                            .filter(|_| !is_draft && certainty != Hint)
                        {
                            Some(slips) => slips
                                .iter()
                                .map(|slip| difference.attach_to(compare::slip_finding(slip, certainty, blame)))
                                .collect(),
                            None => vec![difference.plain_finding(certainty)],
                        }
                    };
                for finding in findings {
                    if !self.findings.iter().any(|known| known.message == finding.message) {
                        self.findings.push(finding);
                    }
                }
            }
        }
    }
}

/// Servers echo a signature after decoding it, and people shorten it.
fn is_same_signature(a: &str, b: &str) -> bool {
    let plain = |signature: &str| crate::request::percent::decode(signature.as_bytes()).replace(" ", "+");
    plain(a) == plain(b)
        || [a, b].iter().any(|signature| {
            super::sensitive::looks_redacted(signature.as_bytes()) && signature.len() != 28 && signature.len() != 44
        })
}

fn all_differences(signed: &Texts, expected: &Texts) -> Vec<Difference> {
    signed
        .beside(expected)
        .into_iter()
        .flat_map(|(_, signed, expected)| compare::differences(&Outline::of(signed), &Outline::of(expected)))
        .collect()
}

/// Gives a finding the bytes of the difference that its mistake made.
fn with_bytes(finding: Finding, slip: &Slip, differences: &[Difference]) -> Finding {
    let mut own = differences.iter().filter(|difference| difference.part() == slip.cause.part);
    let is_named = |difference: &&Difference| matches!(&difference.place, Place::Header(name) if slip.cause.id.starts_with(name.as_str()) || slip.detail.contains(name));
    match own.clone().find(is_named).or_else(|| own.next()) {
        Some(difference) => difference.attach_to(finding),
        None => finding,
    }
}
