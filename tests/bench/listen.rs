//! The real program under `listen`, with callers on loopback in this process.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, ChildStderr, Stdio};
use std::thread;
use std::time::Instant;

use base64::Engine;
use sha2::{Digest, Sha256};
use sigdebug::{Keys, Options, Request, internals};

use super::support::*;
use super::{BINARY, command};

const REQUESTS: usize = 10_000;
const CONNECTIONS: usize = 50;

pub fn run() {
    let token: String = (0..18).map(|n| base64::prelude::BASE64_STANDARD.encode(Sha256::digest([n]))).collect();
    let scenes = [
        ("right, as JSON", "json", SECRET, "", "\"verdict\":\"match\""),
        ("right, as text", "text", SECRET, "", "✓ match"),
        ("right, with a token, as text", "text", SECRET, &token, "✓ match"),
        ("with another secret, as JSON", "json", "another secret altogether", "", "\"verdict\":\"mismatch\""),
    ];
    for (name, output, secret, token, verdict) in scenes {
        let keys = Keys::new("AKIDEXAMPLE", secret);
        let keys = if token.is_empty() { keys } else { keys.with_token(token) };
        // Each has a signature of its own, so that nothing can be remembered.
        let requests: Vec<_> =
            (0..REQUESTS).map(|n| on_the_wire(&request(&format!("{URL}&n={n}"), BODY), &keys)).collect();
        let bare = bare_server(&requests);
        let mut listener = Listener::start(&["--count", &REQUESTS.to_string(), "--output", output], token);
        let lines = BufReader::new(listener.child.stdout.take().unwrap()).lines();
        let reports = thread::spawn(move || lines.filter(|line| line.as_ref().unwrap().contains(verdict)).count());
        let start = Instant::now();
        let answered = send_all(&listener.address, &requests);
        let (reports, seconds) = (reports.join().unwrap(), start.elapsed().as_secs_f64());
        let [answers, rate] = [answered, seconds].map(|seconds| (REQUESTS as f64 / seconds).round());
        let remark = format!(
            "{reports} reports, {rate} a second; {answers} answers a second, {:.2} of a bare server's",
            bare / answered
        );
        show(&format!("{REQUESTS} requests, {name}"), seconds, remark);
    }
    upload();
}

struct Listener {
    child: Child,
    address: String,
    _errors: BufReader<ChildStderr>,
}

impl Listener {
    fn start(arguments: &[&str], token: &str) -> Self {
        let mut command = command(BINARY, &[&["listen"], arguments].concat());
        command.env("AWS_SESSION_TOKEN", token);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut errors, mut line) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        errors.read_line(&mut line).unwrap();
        Self { child, address: line.trim().replace("listening on http://", ""), _errors: errors }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn on_the_wire(request: &Request, keys: &Keys) -> Vec<u8> {
    let [http, _] = internals::exports(request, &sigdebug::sign(request, keys, &Options::default(), now())).unwrap();
    http
}

/// Reads a request or an answer, and returns its first line. `None` at the end of the stream.
fn read_message(stream: &mut impl BufRead) -> Option<String> {
    let head: Vec<_> = stream.lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let length = head.iter().find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok())?;
    io::copy(&mut stream.take(length), &mut io::sink()).ok()?;
    head.into_iter().next()
}

/// Returns the seconds until the last answer. Each connection waits for an answer before it sends again.
fn send_all(address: &str, requests: &[Vec<u8>]) -> f64 {
    let start = Instant::now();
    thread::scope(|scope| {
        for requests in requests.chunks(REQUESTS / CONNECTIONS) {
            let mut stream = BufReader::new(TcpStream::connect(address).unwrap());
            scope.spawn(move || {
                for request in requests {
                    stream.get_mut().write_all(request).unwrap();
                    read_message(&mut stream).unwrap();
                }
            });
        }
    });
    start.elapsed().as_secs_f64()
}

/// The seconds that the same callers take with a server that only reads and says 200.
fn bare_server(requests: &[Vec<u8>]) -> f64 {
    let socket = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = socket.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for mut stream in socket.incoming().take(CONNECTIONS).map(|stream| BufReader::new(stream.unwrap())) {
            thread::spawn(move || {
                while read_message(&mut stream).is_some() {
                    stream.get_mut().write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n").unwrap();
                }
            });
        }
    });
    send_all(&address, requests)
}

fn upload() {
    const LENGTH: u64 = 1 << 30;
    let mut hasher = Sha256::new();
    let start = Instant::now();
    io::copy(&mut io::repeat(b'x').take(LENGTH), &mut hasher).unwrap();
    let (hashing, hash) = (start.elapsed().as_secs_f64(), hex::encode(hasher.finalize()));
    let request = Request::new("PUT", "https://media.s3.amazonaws.com/large").unwrap();
    let request = request.with_header("X-Amz-Content-Sha256", hash).unwrap();
    let request = request.with_header("Content-Length", LENGTH.to_string()).unwrap();

    let listener = Listener::start(&["--output", "json"], "");
    let mut stream = BufReader::new(TcpStream::connect(&listener.address).unwrap());
    let (start, block) = (Instant::now(), vec![b'x'; 1 << 20]);
    stream.get_mut().write_all(&on_the_wire(&request, &Keys::new("AKIDEXAMPLE", SECRET))).unwrap();
    (0..LENGTH >> 20).for_each(|_| stream.get_mut().write_all(&block).unwrap());
    assert_eq!(read_message(&mut stream).unwrap(), "HTTP/1.1 200 OK");
    let seconds = start.elapsed().as_secs_f64();

    thread::sleep(std::time::Duration::from_millis(200));
    let status = std::fs::read_to_string(format!("/proc/{}/status", listener.child.id())).unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.replace("kB", "").trim().parse::<f64>().ok());
    let peak = peak.map_or("an unknown amount of memory".into(), |kib| format!("{:.1} MiB", kib / 1024.0));
    show("a 1 GiB upload", seconds, format!("{:.2} times the time of its SHA-256, in {peak}", seconds / hashing));
}
