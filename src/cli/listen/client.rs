//! The COMMAND that `listen` runs.

use std::ffi::OsString;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{env, io};

use crate::process::{Group, Process};

const ENDPOINT: &str = "AWS_ENDPOINT_URL";

/// It is ended when this is dropped, if it still runs.
pub struct Client {
    process: Process,
    ended: Option<(ExitStatus, Instant)>,
}

impl Client {
    pub fn start(program: &OsString, arguments: &[OsString], mut listener: SocketAddr) -> io::Result<Self> {
        match listener.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => listener.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => listener.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        let (url, mut command) = (format!("http://{listener}"), Command::new(program));
        command.args(arguments).stdout(io::stderr()).env(ENDPOINT, &url);

        // Each of these would send the requests somewhere else, perhaps to the real server.
        command.env("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS", "false");
        for (name, _) in env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(ENDPOINT.as_bytes())) {
            command.env(name, &url);
        }
        let exempt = env::var("no_proxy").or(env::var("NO_PROXY")).unwrap_or_default();
        let is_set = |name: &&str| env::var_os(name).is_some();
        if ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"].iter().any(is_set) && exempt != "*" {
            let exempt = format!("{exempt}{}{}", if exempt.is_empty() { "" } else { "," }, listener.ip());
            command.env("no_proxy", &exempt).env("NO_PROXY", &exempt);
        }
        Ok(Self { process: Process::start(&mut command, Group::Ours)?, ended: None })
    }

    /// `None` while it runs.
    pub fn status(&mut self) -> Option<ExitStatus> {
        if self.ended.is_none() {
            self.ended = self.process.status().map(|status| (status, Instant::now()));
        }
        self.ended.map(|(status, _)| status)
    }

    /// A client need not wait for its answer, so its last request may still be unread when it ends.
    pub fn has_finished_sending(&mut self) -> bool {
        self.status();
        self.ended.is_some_and(|(_, at)| at.elapsed() > Duration::from_millis(100))
    }

    /// Gives it a moment to end by itself. Returns whether it did.
    pub fn wait_briefly(&mut self) -> bool {
        self.process.wait(Duration::from_secs(2)).is_some()
    }
}
