//! Judges an answer. A wrong one is carried through to a signature, which is then diagnosed as a client's would be.

use super::{Exercise, Question};
use crate::case::Case;
use crate::diagnose::alignment::{Cell, Row};
use crate::diagnose::{self, Finding, Round, SearchControl, Verdict};
use crate::learn::check;
use crate::read::Reading;
use crate::recipe::{Label, written};
use crate::request::{Body, Header, Request, percent};
use crate::sign::{Options, Stage};
use crate::text::bytes::{BString, ByteSlice};

pub struct Mistake {
    /// The answer, with its wrong bytes marked. A digest has no marks, since all of it is wrong.
    pub answer: Cell,
    /// Those that the engine proves.
    pub causes: Vec<Finding>,
}

impl Exercise {
    /// `None` if the answer is right.
    pub fn judge(&self, question: Question, answer: &str) -> Option<Mistake> {
        let right = self.answer(question)?;
        // `sha256sum` writes a dash after its digest.
        let answer = if question.is_digest() { answer.trim().trim_end_matches(" -").trim() } else { answer };
        let answer = match (question, check::digest(answer.as_bytes())) {
            // A key is bytes, however they are printed.
            (Question::Stage(Stage::SigningKey), Some(key)) => hex::encode(key).into(),
            _ => BString::from(answer),
        };
        if answer == right {
            return None;
        }
        let case = self.as_signed_with(question, &answer, &right);
        let report = case.map(|case| diagnose::explain_with(&case, &SearchControl::through(Round::LAST_QUICK)));
        // ECDSA has many right signatures, and Authorization several right spellings.
        let has_many = matches!(question, Question::Stage(Stage::Signature | Stage::Authorization));
        if has_many
            && report.as_ref().is_some_and(|report| report.verdict() == Verdict::Match && report.findings.is_empty())
        {
            return None;
        }
        let findings = report.into_iter().flat_map(|report| report.findings);
        // A difference that no known mistake explains is told by quoting the right value.
        let is_fair = |finding: &Finding| finding.certainty.is_proof() && !quotes(finding, &right);
        let causes = findings.filter(is_fair).collect();
        let label = if let Question::Line(label) = question { label } else { Label::Item };
        let [marked, _] = Row::of(label, [Some(answer.clone()), Some(right)]).cells;
        let unmarked = Cell { text: answer, ..Cell::default() };
        Some(Mistake { answer: marked.filter(|_| !question.is_digest()).unwrap_or(unmarked), causes })
    }

    /// What a client sends and logs if it has this answer, and does the rest by the rules.
    fn as_signed_with(&self, question: Question, answer: &[u8], right: &[u8]) -> Option<Case> {
        let (trace, mut case) = (&self.trace, Case::new(self.keys.clone(), Options::default()));
        let (rules, mut string) = (trace.settings.rules(), BString::from(trace.string_to_sign()?));
        match question {
            Question::Line(label) => {
                let (text, place) = (&trace.main_text()?.bytes, self.place_of(label)?);
                let text = [&text[..place.start], answer, &text[place.end..]].concat();
                if let Some(hash) = trace.stage(Stage::RequestHash) {
                    string = string.replace(hash.bytes, rules.hash().digest(&text).hex()).into();
                    case.client.canonical_request = Some(Reading::of(text));
                } else {
                    string = text.into();
                }
            }
            Question::Stage(Stage::RequestHash | Stage::Scope) => string = string.replace(right, answer).into(),
            Question::Stage(_) => {}
        }
        let (old, new): (&[u8], BString) = match question {
            Question::Stage(Stage::Signature | Stage::Authorization) => (right, answer.into()),
            _ => {
                let signer = match question {
                    Question::Stage(Stage::SigningKey) => {
                        trace.settings.algorithm.value.with_key(&check::exact_bytes(Stage::SigningKey, answer, rules))
                    }
                    _ => trace.signer()?,
                };
                (trace.signature()?.as_bytes(), written(|text| rules.signature.write(&signer.sign(&string), text)))
            }
        };
        case.client.string_to_sign = Some(Reading::of(string));
        // With the server's texts, the engine knows that nothing changed on the way.
        case.server.canonical_request = trace.canonical_request().map(Reading::of);
        case.server.string_to_sign = trace.string_to_sign().map(Reading::of);
        case.request = Some(replaced(self.signed.clone(), old, &new)?);
        Some(case)
    }
}

fn quotes(finding: &Finding, right: &[u8]) -> bool {
    let value = right.split_once_str(":").map_or(right, |(_, value)| value);
    [right, value].iter().any(|text| !text.is_empty() && finding.headline.as_bytes().contains_str(text))
}

/// Wherever the value travels: in a header, in the query or in a form.
fn replaced(mut request: Request, old: &[u8], new: &[u8]) -> Option<Request> {
    for header in &mut request.headers {
        *header = Header::new(header.name().to_owned(), header.value().replace(old, new)).ok()?;
    }
    let [old_encoded, new_encoded] = [old, new].map(|value| percent::encode(value, percent::STRICT));
    request.target = request.target.replace(old_encoded, new_encoded).into();
    if let Some(mut form) = request.body.multipart().cloned() {
        form.parts.iter_mut().filter(|part| part.value == old).for_each(|part| part.value = new.into());
        request.body = Body::of_multipart(form);
    }
    Some(request)
}
