//! `sigdebug send` and `sigdebug probe`: the only commands that contact a server.

use super::args::{AskArgs, EvidenceArgs, ExplainOutput, SendArgs};
use super::inputs::{self, NamedFiles};
use super::{Failure, advice, eprint, exit_status, print, show_progress, sign};
use crate::case::Case;
use crate::diagnose::SearchControl;
use crate::export::report::fenced;
use crate::export::{ExportError, Respelled, Signed};
use crate::probe::{self, MOST_REQUESTS, Target};
use crate::request::Request;
use crate::send::{self, Outgoing};
use crate::text::bytes::join;

pub fn send(case: &mut Case, args: SendArgs) -> Result<u8, Failure> {
    let SendArgs { method, as_is: is_as_is, presign, ask: args } = args;
    let curl = args.connection.curl()?;
    let inputs = inputs::gather(case, &args.request, &EvidenceArgs::default(), presign, NamedFiles::Read)?;
    inputs.refuse_unknowns()?;
    let given = inputs.request_to("send", case, &args.request)?.clone();
    let mut warnings = Vec::new();
    if method.is_none() && given.method == "GET" && args.request.body_file.is_some() {
        warnings.push("the body goes with a GET: to upload it, add --method PUT".into());
    }
    let method = method.map_or(given.method.clone(), |method| method.to_ascii_uppercase());
    let request = &Request { method, ..given }.checked()?;
    let outgoing = if is_as_is {
        warnings.extend((!case.is_signed()).then(|| "the request has no signature, and --as-is adds none".into()));
        Outgoing::as_it_is(case, request)
    } else {
        let (request, trace) = send::sign_afresh(case, request);
        let signed = Signed::new(&request, &trace).map_err(|error| sign::with_remedy(&error, case, &trace))?;
        warnings.extend(case.key_messages().chain(trace.warnings.iter().map(ToString::to_string)));
        warnings.extend(signed.warnings(Respelled::All));
        Outgoing::signed(case, &signed)
    };
    let outgoing = outgoing.map_err(|error| match error {
        ExportError::NoBody | ExportError::BodyNeedsFile => Failure(format!("{error}: give it with --body-file")),
        ExportError::FramesTooLarge => Failure(format!("{error}: `sigdebug sign --output http` writes it out")),
        _ => error.into(),
    })?;
    eprint("note", inputs.worded_notes(), case);
    eprint("warning", warnings.into_iter().chain(send::token_warning(&outgoing.request)), case);
    if args.dry_run {
        return print_dry_run(args.output, || outgoing.text() + "\n\nNothing was sent.", || outgoing.json());
    }
    let Request { method, endpoint, .. } = &outgoing.request;
    eprint("note", [format!("sending one {method} request to {endpoint}")], case);
    let mut delivery = outgoing.send(&curl, &SearchControl::default());
    delivery.report.advise(|need| advice(need, case));
    let text = match args.output {
        ExplainOutput::Text => send::report::text(&delivery, args.length.get()),
        ExplainOutput::Markdown => send::report::markdown(&delivery),
        ExplainOutput::Json => send::report::json(&delivery),
    };
    print(&join!(text, "\n"))?;
    Ok(exit_status(delivery.report.verdict()))
}

pub fn probe(case: &mut Case, args: AskArgs) -> Result<u8, Failure> {
    let curl = args.connection.curl()?;
    let inputs = inputs::gather(case, &args.request, &EvidenceArgs::default(), None, NamedFiles::Ask)?;
    if args.request.source.is_none() && args.request.example.is_none() {
        return Err(Failure::new(
            "`probe` needs a URL, such as https://files.example.com/my-bucket. To test AWS's keys alone, run \
             `sigdebug probe https://sts.amazonaws.com/`, which calls GetCallerIdentity and needs no permission",
        ));
    }
    inputs.refuse_variables()?;
    let target = Target::new(case, inputs.request_to("probe", case, &args.request)?);
    let trace = target.sample();
    let sample = Signed::new(&target.root, &trace).map_err(|error| sign::with_remedy(&error, case, &trace))?;
    let warnings = case.key_messages().chain(trace.warnings.iter().map(ToString::to_string));
    eprint("warning", warnings.chain(send::token_warning(&Outgoing::signed(case, &sample)?.request)), case);
    if args.dry_run {
        let plan = probe::plan(&target);
        return print_dry_run(args.output, || probe::report::dry_run(&plan), || probe::report::json(&plan));
    }
    eprint("note", [format!("sending up to {MOST_REQUESTS} GET and HEAD requests to {}", target.root.endpoint)], case);
    let probed =
        probe::probe(&target, &curl, &SearchControl::default(), &|count| show_progress(&format!("request {count}")));
    show_progress("");
    let text = match args.output {
        ExplainOutput::Text => probe::report::text(&probed, args.length.get()),
        ExplainOutput::Markdown => probe::report::markdown(&probed),
        ExplainOutput::Json => probe::report::json(&probed),
    };
    print(&join!(text, "\n"))?;
    Ok(exit_status(probed.report.verdict()))
}

fn print_dry_run(output: ExplainOutput, text: impl Fn() -> String, json: impl Fn() -> String) -> Result<u8, Failure> {
    let text = match output {
        ExplainOutput::Text => text(),
        ExplainOutput::Markdown => fenced(&text()),
        ExplainOutput::Json => json(),
    };
    print(&join!(text, "\n")).map(|()| 0)
}
