//! Diagnoses many requests of one client. What each shows serves the next, so that a thousand take seconds.

use std::collections::HashSet;

use super::search::Lead;
use super::{Part, Report, Round, SearchControl, explain_with};
use crate::case::Case;

/// How far the next search may go, while all the earlier ones together have tried fewer candidates than this.
const BUDGETS: [(u64, Round); 2] = [(4_000_000, Round::LAST), (6_000_000, Round::LAST_QUICK)];

#[derive(Default)]
pub struct Batch {
    /// The mistakes that were found so far, and the last round that any of them took.
    leads: Vec<Lead>,
    deepest: Option<Round>,
    /// The key ids of requests whose signature the loaded secret gives.
    confirmed_keys: HashSet<String>,
    tried: u64,
}

impl Batch {
    /// If the loaded secret gives this request's signature, it is not suspected again for the same key id.
    pub fn check_secret(&mut self, case: &Case) {
        if !self.has_confirmed(case) && case.has_right_signature() {
            self.confirmed_keys.extend(case.authorization().map(|sent| sent.access_key));
        }
    }

    /// Whether the loaded secret has given the signature of a request with this one's key id.
    pub fn has_confirmed(&self, case: &Case) -> bool {
        case.authorization().is_some_and(|sent| self.confirmed_keys.contains(&sent.access_key))
    }

    /// How far a search may still go, if the batch as a whole is to stay quick.
    pub fn affordable_round(&self) -> Round {
        BUDGETS.into_iter().find(|(budget, _)| self.tried < *budget).map_or(Round::Singles, |(_, round)| round)
    }

    /// Tries the mistakes that are known first, and then searches up to `last_round`.
    pub fn explain(&mut self, case: &mut Case, last_round: Round) -> Report {
        self.search(case, &SearchControl::through(last_round))
    }

    /// The same, for a request that is thought to have known mistakes, and new ones in this part alone.
    /// `None` if none is known yet.
    pub fn explain_in_part(&mut self, case: &mut Case, part: Part) -> Option<Report> {
        let control = SearchControl::following_with_part(&self.leads, part);
        self.deepest.map(|_| self.search(case, &control))
    }

    fn search(&mut self, case: &mut Case, control: &SearchControl) -> Report {
        case.secret_fits_others = self.has_confirmed(case);
        let by_leads = self.deepest.map(|round| explain_with(case, &SearchControl::following(&self.leads, round)));
        if let Some(report) = by_leads.filter(|report| report.leads.is_some()) {
            return report;
        }
        let report = explain_with(case, control);
        self.tried += report.tried;
        for lead in report.leads.iter().flatten() {
            self.deepest = self.deepest.max(Some(control.round()));
            if !self.leads.contains(lead) {
                self.leads.push(*lead);
            }
        }
        report
    }
}
