//! Each target beside its peer, in one run. `cargo bench -- WORD` runs only the parts with that word.

mod listen;
mod many;
mod search;
mod signers;
mod support;

use std::cell::Cell;
use std::hint::black_box;
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

use aws_sigv4::http_request::{self as aws, SignableBody, SignableRequest, SigningSettings};
use crossterm::event::KeyCode;
use search::hopeless;
use sha2::{Digest, Sha256};
use sigdebug::SearchControl;
use sigdebug::internals::{self, Ui};
use sigdebug::{Keys, Options, Request};
use support::*;

const BINARY: &str = env!("CARGO_BIN_EXE_sigdebug");

fn main() {
    let wanted = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let parts: [(&str, fn()); 9] = [
        ("signing", signing),
        ("search", search::run),
        ("masking", masking),
        ("body", body_file),
        ("listen", listen::run),
        ("many", many::run),
        ("signers", signers::run),
        ("start", start),
        ("keystroke", keystrokes),
    ];
    parts.into_iter().filter(|(name, _)| name.contains(&wanted)).for_each(|(_, run)| run());
}

fn signing() {
    let (keys, options, today, unsent) =
        (Keys::new("AKIDEXAMPLE", SECRET), Options::default(), now(), request(URL, b""));
    // A body remembers its hash, so each signing gets a new one.
    let unsent = Cell::new(Some(unsent));
    let ours = |time| {
        let request = unsent.take().unwrap().with_body(BODY);
        let trace = sigdebug::sign(black_box(&request), &keys, &options, time);
        unsent.set(Some(request));
        trace
    };
    // Keys remember one signing key, so each change of day derives it again.
    let mut days = ["20250313T120000Z".parse().unwrap(), now()].into_iter().cycle();
    let identity = aws_credential_types::Credentials::new("AKIDEXAMPLE", SECRET, None, None, "bench").into();
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_741_953_600);
    let parameters = aws_sigv4::sign::v4::SigningParams::builder()
        .identity(&identity)
        .region("eu-west-1")
        .name("execute-api")
        .time(time);
    let parameters = parameters.settings(SigningSettings::default()).build().unwrap().into();
    let theirs = || {
        aws::sign(
            SignableRequest::new("POST", black_box(URL), HEADERS.into_iter(), SignableBody::Bytes(BODY)).unwrap(),
            &parameters,
        )
        .unwrap()
    };
    assert_eq!(ours(today).signature(), Some(theirs().signature()));
    let [usual, first, theirs] = race(
        101,
        1000,
        [&mut || drop(black_box(ours(today))), &mut || drop(black_box(ours(days.next().unwrap()))), &mut || {
            drop(black_box(theirs()))
        }],
    );
    for (work, ours) in [("one signature, all stages", usual), ("the first for its keys and scope", first)] {
        show(work, ours, format!("{:.2} times as fast as aws-sigv4", theirs / ours));
    }
}

/// A report on a request of about 120 KB, with hundreds of credentials.
fn masking() {
    let with_header = |request: Request, number: usize| {
        request.with_header(&format!("X-Token-{number}"), hex::encode(Sha256::digest(number.to_string())).repeat(2))
    };
    let case = hopeless(&(0..900).try_fold(request(URL, BODY), with_header).unwrap());
    let report = sigdebug::explain_with(&case, &SearchControl::up_to(0));
    let [time] = race(5, 1, [&mut || drop(black_box(internals::reports(&case, &report)))]);
    show("three reports, masking 900 credentials", time, "as text, Markdown and JSON");
}

fn command(program: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new(program);
    command
        .args(arguments)
        .env("AWS_ACCESS_KEY_ID", "AKIDEXAMPLE")
        .env("AWS_SECRET_ACCESS_KEY", SECRET)
        .stdout(Stdio::null());
    command
}

/// Races two programs, if the peer is installed.
fn beside(work: &str, rounds: usize, mut ours: Command, mut peer: Command) {
    let name = peer.get_program().display().to_string();
    if peer.status().is_err() {
        return println!("{work}: skipped, since {name} is not installed");
    }
    let [ours, peer] = race(
        rounds,
        1,
        [&mut || assert!(ours.status().unwrap().success()), &mut || assert!(peer.status().unwrap().success())],
    );
    show(work, ours, format!("{:.2} times the time of {name}", ours / peer));
}

fn body_file() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    std::io::copy(&mut std::io::Read::take(std::io::repeat(b'x'), 1 << 30), &mut file).unwrap();
    file.as_file().sync_all().unwrap();
    let arguments = ["sign", URL, "--body-file", file.path().to_str().unwrap()];
    let mut ours = command(BINARY, &arguments);
    ours.stderr(Stdio::null());
    beside("a 1 GiB --body-file", 5, ours, command("openssl", &["dgst", "-sha256", arguments[3]]));
    show_peak_memory(&arguments);
    for options in [
        &["--chunk-size", "65536"][..],
        &["--chunk-size", "8192", "--trailer", "crc32c"],
        &["--chunk-size", "65536", "--trailer", "sha256"],
    ] {
        streaming(arguments[3], options);
    }
}

/// Signs the file in chunks, and checks the framed body.
fn streaming(data: &str, options: &[&str]) {
    let sign = [&["sign", "https://b.s3.amazonaws.com/k", "--time", "20250314T120000Z", "--body-file", data], options]
        .concat();
    let written = |output| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut command = command(BINARY, &[&sign[..], &["--output", output]].concat());
        assert!(command.stdout(file.reopen().unwrap()).stderr(Stdio::null()).status().unwrap().success());
        file
    };
    let (head, frames) = (written("headers"), written("body"));
    let request = format!("GET https://b.s3.amazonaws.com/k HTTP/1.1\n{}", std::fs::read_to_string(&head).unwrap());
    std::fs::write(&head, request).unwrap();
    let explain = ["explain", head.path().to_str().unwrap(), "--body-file", frames.path().to_str().unwrap()];
    for (name, arguments) in [("sign", &sign[..]), ("check", &explain)] {
        let title = format!("{name} 1 GiB in chunks of {}", options[1..].join(" "));
        beside(&title, 5, command(BINARY, arguments), command("openssl", &["dgst", "-sha256", data]));
        show_peak_memory(arguments);
    }
}

fn show_peak_memory(arguments: &[&str]) {
    let output = command("/usr/bin/time", &[&["-f", "%M", BINARY], arguments].concat()).output();
    let errors = output.map(|output| String::from_utf8_lossy(&output.stderr).into_owned()).unwrap_or_default();
    match errors.lines().last().and_then(|line| line.parse::<f64>().ok()) {
        Some(kib) => println!("{:<52}{:>8.1} MiB", "its peak memory", kib / 1024.0),
        None => println!("its peak memory: skipped, since GNU time is not installed"),
    }
}

fn start() {
    beside("start to answer: sign URL", 201, command(BINARY, &["sign", URL]), command("curl", &["--version"]));
    for name in ["request.http", "request-bash.txt"] {
        let path = format!("{}/tests/fixtures/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
        beside(
            &format!("start to answer: sign {name}"),
            201,
            command(BINARY, &["sign", &path, "--time", "now"]),
            command("curl", &["--version"]),
        );
    }
}

fn keystrokes() {
    let body = "{\"id\": 12345, \"note\": \"a line of an ordinary length for a body\"},\n".repeat(16_000)[..1 << 20]
        .to_string();
    // From the comparison, the next two panes are Method and URI.
    let to_uri = |ui: &mut Ui| _ = ui.menu("2").press(KeyCode::Tab).press(KeyCode::Tab);
    type Scene<'a> = (&'a str, &'a dyn Fn(&mut Ui));
    let scenes: [Scene; 7] = [
        ("in the URI", &|_| {}),
        ("in an exercise", &|ui| _ = ui.menu("/exercises\n")),
        ("in the URI, comparing", &|ui| to_uri(ui.paste(include_str!("../fixtures/inputs/server-s3.xml")).settle())),
        ("in the URI, with a 1 MiB body", &|ui| {
            _ = ui.press(KeyCode::Tab).press(KeyCode::Tab).paste(&body).press(KeyCode::BackTab).press(KeyCode::BackTab)
        }),
        ("in a 1 MiB body", &|ui| _ = ui.press(KeyCode::Tab).press(KeyCode::Tab).paste(&body)),
        ("in a 1 MiB body of one line", &|ui| {
            _ = ui.press(KeyCode::Tab).press(KeyCode::Tab).paste(&body.replace('\n', " "))
        }),
        ("in the URI, with a 10 MiB log", &|ui| to_uri(ui.paste(&long_log(10 << 20)).settle())),
    ];
    for (name, prepare) in scenes {
        let mut ui = Ui::new(160, 48, now()).unwrap();
        ui.paste("AWS_ACCESS_KEY_ID=AKIDEXAMPLE AWS_SECRET_ACCESS_KEY=wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY");
        prepare(&mut ui);
        let before = ui.text();
        let [time] = race(101, 1, [&mut || _ = ui.type_in("x")]);
        assert!(ui.text().contains("xxxx") && !before.contains("xxxx"), "the keys went into a pane");
        show(&format!("keystroke {name}"), time, "to the finished frame at 160x48");
    }
}
