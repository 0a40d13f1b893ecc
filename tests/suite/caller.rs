//! What the tests of `listen` share: the running program, and callers whose requests AWS's own signer signs.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStderr, ChildStdout, Stdio};
use std::time::{Duration, SystemTime};

use aws_sigv4::http_request::{self as aws, SignableBody, SignableRequest, SigningSettings};
use serde_json::Value;

use crate::support::*;

/// The worked example in AWS's guide to Signature V4.
pub const IAM: &str = "GET /?Action=ListUsers&Version=2010-05-08 HTTP/1.1\r\nHost: iam.amazonaws.com\r\n\
    Content-Type: application/x-www-form-urlencoded; charset=utf-8\r\nX-Amz-Date: 20150830T123600Z\r\n\
    Authorization: AWS4-HMAC-SHA256 Credential=AKIDEXAMPLE/20150830/us-east-1/iam/aws4_request, \
    SignedHeaders=content-type;host;x-amz-date, Signature=5d672d79c15b13162d9279b0855cfba6789a8edb4c82c400e06b5924a6f2b5d7\r\n\r\n";
pub const IAM_SIGNATURE: &str = "5d672d79c15b13162d9279b0855cfba6789a8edb4c82c400e06b5924a6f2b5d7";

/// A request line and headers for the host `api.example.com:8443`, with no empty line after them.
pub fn signed_head(method: &str, path: &str, headers: &[(&str, &str)], body: &[u8], secret: &str) -> String {
    const HOST: &str = "api.example.com:8443";
    let identity = aws_credential_types::Credentials::new(ACCESS_KEY, secret, None, None, "test").into();
    let parameters = aws_sigv4::sign::v4::SigningParams::builder().identity(&identity).region("eu-west-1");
    let parameters = parameters.name("execute-api").time(SystemTime::UNIX_EPOCH + Duration::from_secs(1_741_953_600));
    let parameters = parameters.settings(SigningSettings::default()).build().unwrap().into();
    let url = format!("http://{HOST}{path}");
    let request = SignableRequest::new(method, url, headers.iter().copied(), SignableBody::Bytes(body)).unwrap();
    let signing = aws::sign(request, &parameters).unwrap();
    let lines = headers.iter().copied().chain(signing.output().headers());
    let lines: String = lines.map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    format!("{method} {path} HTTP/1.1\r\nHost: {HOST}\r\n{lines}")
}

pub fn signed_get(path: &str, secret: &str) -> String {
    signed_head("GET", path, &[], b"", secret) + "\r\n"
}

pub struct Caller(pub BufReader<TcpStream>);

pub struct Answer {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Caller {
    pub fn to(address: &str) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        // Only a broken program waits this long.
        stream.set_read_timeout(Some(Duration::from_secs(25))).unwrap();
        Self(BufReader::new(stream))
    }

    pub fn send(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
        self
    }

    /// An answer that has no body, whatever length it declares.
    #[track_caller]
    pub fn head(&mut self) -> Answer {
        let lines = self.0.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty());
        let head = Vec::from_iter(lines).join("\n");
        Answer { status: head.split(' ').nth(1).expect("an answer").parse().unwrap(), head, body: String::new() }
    }

    #[track_caller]
    pub fn answer(&mut self) -> Answer {
        let mut answer = self.head();
        let length = answer.head.lines().find_map(|line| line.strip_prefix("Content-Length: ")).unwrap();
        self.0.by_ref().take(length.parse().unwrap()).read_to_string(&mut answer.body).unwrap();
        answer
    }

    pub fn is_closed(&mut self) -> bool {
        matches!(self.0.fill_buf(), Ok([]))
    }
}

/// `sigdebug listen`, whose reports are not read until it is asked to end.
pub struct Listener {
    pub child: Child,
    pub address: String,
    pub reports: BufReader<ChildStdout>,
    errors: BufReader<ChildStderr>,
}

impl Listener {
    pub fn start(user: &User, arguments: &[&str]) -> Self {
        let mut command = user.command(BINARY, &[&["listen"], arguments].concat());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut errors, mut line) = (BufReader::new(child.stderr.take().unwrap()), String::new());
        errors.read_line(&mut line).unwrap();
        let address = line.strip_prefix("listening on http://").expect(&line).trim().into();
        Self { reports: BufReader::new(child.stdout.take().unwrap()), child, address, errors }
    }

    /// It gives JSON, and ends after so many requests.
    pub fn counting(count: usize) -> Self {
        Self::start(&User::new(), &["--output", "json", "--count", &count.to_string()])
    }

    pub fn call(&self) -> Caller {
        Caller::to(&self.address)
    }

    /// On a connection of its own.
    #[track_caller]
    pub fn ask(&self, request: impl AsRef<[u8]>) -> Answer {
        self.call().send(request).answer()
    }

    pub fn end(mut self) -> Outcome {
        let (mut out, mut err) = (String::new(), String::new());
        std::thread::scope(|scope| {
            scope.spawn(|| self.errors.read_to_string(&mut err).unwrap());
            self.reports.read_to_string(&mut out).unwrap();
        });
        Outcome { status: self.child.wait().unwrap().code().unwrap(), bytes: out.clone().into(), out, err }
    }

    #[cfg(unix)]
    pub fn interrupt(self) -> Outcome {
        let kill = format!("kill -INT {}", self.child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        self.end()
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Outcome {
    pub fn json_lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn verdicts(&self) -> Vec<String> {
        self.json_lines().iter().map(|report| report["verdict"].as_str().unwrap().into()).collect()
    }
}
