//! `sigdebug explain`: the report on one exchange, or a summary of them all.

use super::args::{Entry, ExplainArgs, ExplainOutput};
use super::inputs::{self, NamedFiles};
use super::{Failure, advice, eprint, exit_status, print, print_unless_closed};
use crate::case::Case;
use crate::diagnose::{self, Batch, Report};
use crate::export::report::{Length, Remarks};
use crate::export::summary::Summary;
use crate::export::{self, report};
use crate::listen::Tally;
use crate::sign::Warning;
use crate::text::bytes::join;
use crate::text::counted;

pub fn run(case: &mut Case, args: &ExplainArgs) -> Result<u8, Failure> {
    if args.request.entry == Some(Entry::All) {
        return all_entries(case, args);
    }
    let inputs = inputs::gather(case, &args.request, &args.evidence, None, NamedFiles::Read)?;
    if case.server.refusal.is_none() {
        inputs.refuse_variables()?;
    }
    case.hide(inputs.variables());
    if case.request.is_none() && !case.has_evidence() {
        return Err(Failure::new("`explain` needs a request or a log as REQUEST, or --server FILE, or --client FILE"));
    }
    // An example gives the same answer on every machine.
    if inputs.example.is_some() {
        case.other_keys.clear();
    }
    let mut report = diagnose::explain(case);
    report.advise(|need| advice(need, case));
    eprint("warning", case.key_messages().chain(expiry_warning(case, &report)), case);
    let notes = Vec::from_iter(inputs.worded_notes());
    let remarks = Remarks { loaded: &inputs.summaries, notes: &notes };
    let text = match args.output {
        ExplainOutput::Text => report::text(case, &report, remarks, args.length.get()),
        ExplainOutput::Markdown => report::markdown(case, &report, remarks),
        ExplainOutput::Json => {
            eprint("note", [remarks.loaded, remarks.notes].concat(), case);
            export::json::report(&report, &case.secrets())
        }
    };
    print(&join!(text, "\n"))?;
    Ok(exit_status(report.verdict()))
}

/// There is none if the request is signed with another key id than that of the loaded keys.
fn expiry_warning(case: &Case, report: &Report) -> Option<String> {
    let are_named = case.authorization().is_none_or(|sent| sent.access_key == case.keys.access_key);
    let end = report.grant.as_ref().and_then(|grant| grant.until);
    Warning::of_expiry(&case.keys, case.now?, end).filter(|_| are_named).map(|warning| warning.to_string())
}

fn all_entries(blank: &mut Case, args: &ExplainArgs) -> Result<u8, Failure> {
    let entries = inputs::gather_each(blank, &args.request, &args.evidence)?;
    let (mut batch, mut summary, mut tally) = (Batch::default(), Summary::default(), Tally::default());
    for (case, _) in entries.iter().flatten() {
        batch.check_secret(case);
    }
    if let Some((first, _)) = entries.iter().flatten().next() {
        eprint("warning", first.key_messages(), first);
    }
    for (entry, number) in entries.into_iter().zip(1..) {
        let (mut case, notes) = match entry {
            Ok(entry) => entry,
            Err(error) => {
                eprint("warning", [format!("exchange {number} is left out: {error}")], blank);
                tally.add(diagnose::Verdict::Undecided);
                continue;
            }
        };
        let mut report = batch.explain(&mut case, batch.affordable_round());
        report.advise(|need| advice(need, &case));
        tally.add(report.verdict());
        let notes = Vec::from_iter(notes.iter().map(ToString::to_string));
        let remarks = Remarks { loaded: &[], notes: &notes };
        let own = match (args.output, args.length.get()) {
            (ExplainOutput::Json, _) => Some(export::json::report_line(&report, &notes, &case.secrets())),
            (ExplainOutput::Text, Length::Whole) => {
                Some(report::titled_text(&format!("Exchange {number}"), &case, &report, remarks, Length::Whole) + "\n")
            }
            _ => None,
        };
        if let Some(own) = own {
            print_unless_closed(&join!(own, "\n"))?;
        }
        summary.add(case, report);
    }
    let table = format!("{}\n\n{}", counted(tally.total(), "exchange"), summary.text());
    match args.output {
        ExplainOutput::Text => print(&join!(table, "\n\n--entry N explains one in full.\n"))?,
        ExplainOutput::Markdown => print(&join!("## sigdebug\n\n", report::fenced(&table), "\n"))?,
        ExplainOutput::Json => {}
    }
    Ok(exit_status(tally.verdict()))
}
