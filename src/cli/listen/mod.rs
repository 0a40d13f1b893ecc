//! `sigdebug listen`: opens the port, and prints a report on each request or opens the UI.

mod client;
mod reporter;

use std::io::{self, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc;
use std::time::Duration;

use client::Client;
use reporter::Reporter;

use super::args::ListenArgs;
use super::{Failure, advice, catch_interrupts, eprint, exit_status, inputs};
use crate::case::Case;
use crate::diagnose::{Need, Verdict};
use crate::listen::{self, Server};

pub fn run(case: &mut Case, args: &ListenArgs) -> Result<u8, Failure> {
    inputs::gather_keys_and_settings(case, &args.keys, &args.settings)?;
    let socket = bind(SocketAddr::new(args.bind.unwrap_or(Ipv4Addr::LOCALHOST.into()), args.port))?;
    let mut warnings: Vec<_> = args.bind.map(bind_warning).into_iter().chain(case.key_messages()).collect();

    #[cfg(feature = "tui")]
    if args.output.is_none() && args.command.is_empty() && crate::tui::has_terminal() {
        announce(&socket, warnings, case)?;
        return in_ui(case, args, socket);
    }
    if case.all_keys().all(|keys| keys.secret.is_none()) {
        let remedy = advice(Need::Secret, case);
        warnings.push(format!("no secret is loaded, so no signature can be checked. {remedy}"));
    }
    // Before the address is announced, since a script may interrupt at any time after that.
    let is_interrupted = catch_interrupts(!args.command.is_empty())?;
    let address = announce(&socket, warnings, case)?;
    let (sender, events) = mpsc::channel();
    let server = listen::start(socket, Server::new(case.clone(), args.count(), move |event| drop(sender.send(event))))?;
    let mut client = match args.command.split_first() {
        Some((program, arguments)) => Some(
            Client::start(program, arguments, address)
                .map_err(|error| Failure(format!("cannot run `{}`: {error}", program.display())))?,
        ),
        None => None,
    };

    let mut reporter = Reporter::new(case, &server, args);
    loop {
        // Asked first, so that an event can't slip in between an empty queue and the stop.
        let has_stopped = server.has_stopped();
        match events.recv_timeout(Duration::from_millis(if has_stopped { 0 } else { 20 })) {
            Ok(event) => reporter.take(event)?,
            Err(_) if has_stopped => break,
            Err(_) => {}
        }
        reporter.count_unreported();
        if is_interrupted.load(Relaxed)
            || !reporter.has_reader
            || client.as_mut().is_some_and(Client::has_finished_sending)
        {
            server.stop();
        }
    }
    reporter.count_unreported();
    server.finish_answers();
    reporter.sum_up()?;
    if client.as_mut().is_some_and(|client| !client.wait_briefly()) {
        eprint("note", ["the command was still running, so it was ended".into()], case);
    }
    eprint("note", closing_note(&reporter, client.as_mut()), case);
    Ok(exit_status(reporter.tally.verdict()))
}

fn bind(address: SocketAddr) -> Result<TcpListener, Failure> {
    TcpListener::bind(address).map_err(|error| {
        let (ip, port) = (address.ip(), address.port());
        Failure(match error.kind() {
            io::ErrorKind::AddrInUse => {
                format!("port {port} is in use on {ip}. Stop what listens there, or leave --port out to get a free one")
            }
            io::ErrorKind::AddrNotAvailable => format!("cannot listen on {ip}: it is not an address of this machine"),
            _ => format!("cannot listen on {address}: {error}"),
        })
    })
}

fn bind_warning(address: IpAddr) -> String {
    format!("with --bind, anyone who can reach {address} can send requests, and test guesses at your secret")
}

fn announce(socket: &TcpListener, warnings: Vec<String>, case: &Case) -> io::Result<SocketAddr> {
    let address = socket.local_addr()?;
    // In one write, since a script may read it as soon as any of it comes.
    let _ = io::stderr().write_all(format!("listening on http://{address}\n").as_bytes());
    eprint("warning", warnings, case);
    Ok(address)
}

fn closing_note(reporter: &Reporter, client: Option<&mut Client>) -> Option<String> {
    match (reporter.tally.total(), client.and_then(Client::status)) {
        (0, Some(status)) if !status.success() && reporter.last_fault.is_none() => Some(format!(
            "the command failed ({status}), and no request came. Its own output may say why. If it was refused, it \
             ignores AWS_ENDPOINT_URL: `sigdebug manual listen` gives each client's own setting"
        )),
        (0, _) if reporter.last_fault.is_some() => Some("no request could be checked".into()),
        (0, Some(status)) => Some(format!(
            "no request came before the command ended ({status}). A client that ignores AWS_ENDPOINT_URL goes to its \
             usual server: `sigdebug manual listen` gives each client's own setting"
        )),
        (0, None) => Some("no request came. `sigdebug manual listen` says how to point a client here".into()),
        (_, Some(status)) if !status.success() && reporter.tally.verdict() == Verdict::Match => Some(format!(
            "the command failed ({status}), though every signature was right. It may have needed more than the empty \
             200 that it got, so any later request went unchecked"
        )),
        (_, Some(status)) if !status.success() => Some(format!("the command failed ({status})")),
        _ => None,
    }
}

#[cfg(feature = "tui")]
fn in_ui(case: &Case, args: &ListenArgs, socket: TcpListener) -> Result<u8, Failure> {
    use std::time::Instant;

    use crate::text::bytes::join;
    use crate::tui::{self, Exit, Port, Start};

    let summaries = args.bind.map(|address| format!("Warning: {}.", bind_warning(address))).into_iter().collect();
    let port = Some(Port { socket, max_count: args.count() });
    let start = Start { case: case.clone(), summaries, uses_mouse: !args.no_mouse, port, ..Start::default() };
    let (exit, Some(listening)) = tui::run(start)? else { return Ok(0) };
    match exit {
        Exit::Quietly => {}
        Exit::Printing(text) => super::print(&join!(text, "\n"))?,
        Exit::AfterLastRequest => {
            let (mut reporter, ended_at) = (Reporter::new(case, &listening.server, args), Instant::now());
            listening.kept.into_iter().rev().try_for_each(|kept| reporter.report(kept.arrival, ended_at))?;
            reporter.sum_up()?;
        }
    }
    listening.server.finish_answers();
    Ok(exit_status(listening.tally.verdict()))
}
