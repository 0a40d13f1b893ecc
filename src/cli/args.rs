//! The command line. Its names are a promise to scripts.

use std::ffi::OsString;
use std::net::IpAddr;
use std::path::PathBuf;

use clap::builder::{BoolishValueParser, PossibleValuesParser};
use clap::error::{ContextKind, ContextValue};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use super::Failure;
use super::help::{self, RARE_SETTINGS};
use crate::export::report::Length;
use crate::scheme::{Scheme, Wrapper};
use crate::send::Curl;
use crate::sign::authorization::split_names;
use crate::sign::{Form, Options, PathEncoding, When};
use crate::signers::ADAPTERS;
use crate::text::checksum::Checksum;
use crate::text::hash::HashKind;

/// Finds out why a signed HTTP request is refused. With no command, opens the terminal UI. It connects, listens or
/// runs a program only when told to, and stores nothing unasked.
#[derive(Parser)]
#[command(name = "sigdebug", version, args_conflicts_with_subcommands = true, max_term_width = 100, after_help = help::MAIN)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Leave the mouse to the terminal
    #[arg(long)]
    pub no_mouse: bool,
    /// Sign a URL that lasts this long
    #[arg(long, value_name = "SECONDS")]
    pub presign: Option<u32>,
    #[command(flatten)]
    pub evidence: EvidenceArgs,
    #[command(flatten)]
    pub connection: ConnectionArgs,
    #[command(flatten)]
    pub request: RequestArgs,
}

/// The command that a word is a misspelling of.
pub fn command_like(word: &str) -> Option<String> {
    // With no REQUEST to take the word, clap suggests commands itself.
    let commands =
        Cli::command().get_subcommands().filter(|command| !command.is_hide_set()).cloned().collect::<Vec<_>>();
    let error = clap::Command::new("sigdebug").subcommands(commands).try_get_matches_from(["", word]).err()?;
    match error.get(ContextKind::SuggestedSubcommand)? {
        ContextValue::Strings(closest_last) => closest_last.last().cloned(),
        _ => None,
    }
}

#[derive(Subcommand)]
pub enum Command {
    /// Sign a request
    #[command(after_help = help::SIGN)]
    Sign {
        /// Sign a URL that lasts this long
        #[arg(long, value_name = "SECONDS")]
        presign: Option<u32>,
        /// headers, url, curl, http, body, stages, json, fields or token [default: what holds the signature]
        #[arg(long, short, value_name = "FORM", hide_possible_values = true)]
        output: Option<SignOutput>,
        /// Show the derived keys among the stages
        #[arg(long)]
        show_keys: bool,
        #[command(flatten)]
        request: RequestArgs,
    },
    /// Say whether a signature is right, and if not, why
    #[command(after_help = help::EXPLAIN)]
    Explain(ExplainArgs),
    /// Stand in for the server, and explain a client's requests
    #[command(after_help = help::LISTEN)]
    Listen(ListenArgs),
    /// Ask the real server what changes on the way
    #[command(after_help = help::PROBE)]
    Probe(AskArgs),
    /// Sign a request, send it once, and explain a refusal
    #[command(after_help = help::SEND)]
    Send(SendArgs),
    /// Test your own signer on awkward requests, and name its bugs
    #[command(after_help = help::TEST)]
    Test(TestArgs),
    /// Print the jobs of `test`, with the right value of every stage
    Vectors {
        /// The scheme, as `sigdebug manual schemes` names it [default: sigv4 and s3]
        #[arg(long, value_name = "NAME", ignore_case = true, hide_possible_values = true)]
        scheme: Option<Scheme>,
    },
    /// List the built-in examples and puzzles
    Examples,
    /// Print a page of the manual or one cause, or list the pages
    Manual {
        /// A page, or a cause's id
        name: Option<String>,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Keeps the text on standard input in the clipboard until something replaces it
    #[cfg(feature = "tui")]
    #[command(hide = true)]
    HoldClipboard,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SignOutput {
    Headers,
    Http,
    Curl,
    Url,
    Stages,
    Json,
    Body,
    Fields,
    Token,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ExplainOutput {
    Text,
    Markdown,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ListenOutput {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum TestOutput {
    Text,
    Json,
    Junit,
}

#[derive(Args)]
pub struct TestArgs {
    /// Print a program that takes jobs, with one function to fill in
    #[arg(long, value_name = "LANGUAGE", ignore_case = true, conflicts_with = "command")]
    #[arg(value_parser = PossibleValuesParser::new(ADAPTERS.iter().map(|(language, _)| language)))]
    pub adapter: Option<String>,
    /// The signer's scheme, as `sigdebug manual schemes` names it [default: sigv4 and s3]
    #[arg(long, value_name = "NAME", ignore_case = true, hide_possible_values = true)]
    pub scheme: Option<Scheme>,
    /// Run only the jobs with this in their id
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    pub only: String,
    /// The longest wait for one answer
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = clap::value_parser!(u32).range(1..=86_400))]
    pub timeout: u32,
    /// What to print
    #[arg(long, short, default_value = "text")]
    pub output: TestOutput,
    /// The program that signs, with its arguments
    #[arg(trailing_var_arg = true)]
    pub command: Vec<OsString>,
}

#[derive(Args)]
pub struct ExplainArgs {
    /// What to print. text and markdown mask credentials; json is exact
    #[arg(long, short, default_value = "text")]
    pub output: ExplainOutput,
    #[command(flatten)]
    pub length: LengthArgs,
    #[command(flatten)]
    pub evidence: EvidenceArgs,
    #[command(flatten)]
    pub request: RequestArgs,
}

#[derive(Args)]
pub struct SendArgs {
    /// In place of the request's own, which for a URL is GET
    #[arg(long, short = 'X')]
    pub method: Option<String>,
    /// Keep the request's own signature
    #[arg(long, conflicts_with = "presign")]
    pub as_is: bool,
    /// Sign a URL that lasts this long
    #[arg(long, value_name = "SECONDS")]
    pub presign: Option<u32>,
    #[command(flatten)]
    pub ask: AskArgs,
}

#[derive(Args)]
pub struct AskArgs {
    /// List what would be sent, and send nothing
    #[arg(long)]
    pub dry_run: bool,
    /// What to print. text and markdown mask credentials; json is exact
    #[arg(long, short, default_value = "text")]
    pub output: ExplainOutput,
    #[command(flatten)]
    pub length: LengthArgs,
    #[command(flatten)]
    pub connection: ConnectionArgs,
    #[command(flatten)]
    pub request: RequestArgs,
}

#[derive(Args)]
pub struct ConnectionArgs {
    /// When sending: trust only these PEM certificates
    #[arg(long, value_name = "FILE")]
    cacert: Option<PathBuf>,
    /// When sending: the time limit for each request
    #[arg(long, value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..=86_400))]
    timeout: Option<u32>,
}

impl ConnectionArgs {
    pub(super) fn curl(&self) -> Result<Curl, Failure> {
        if let Some(path) = &self.cacert {
            std::fs::File::open(path).map_err(|error| Failure::at(path, error))?;
        }
        Ok(Curl { ca_file: self.cacert.clone(), timeout: self.timeout })
    }
}

#[derive(Args)]
pub struct LengthArgs {
    /// In text, leave nothing out: the whole signed texts, every suspect, and all that was tried
    #[arg(long, short)]
    verbose: bool,
}

impl LengthArgs {
    pub fn get(&self) -> Length {
        if self.verbose { Length::Whole } else { Length::Brief }
    }
}

/// Which of an input's exchanges to take.
#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    /// From 0.
    Index(usize),
    All,
}

fn entry(text: &str) -> Result<Entry, &'static str> {
    match text.parse::<usize>() {
        Ok(number @ 1..) => Ok(Entry::Index(number - 1)),
        _ if text.eq_ignore_ascii_case("all") => Ok(Entry::All),
        _ => Err("write a number from 1, or `all`"),
    }
}

#[derive(Args)]
pub struct ListenArgs {
    /// The port to listen on [default: a free one]
    #[arg(long, value_name = "N", default_value = "0", hide_default_value = true)]
    pub port: u16,
    /// The IP address to listen on, for a client in a container [default: 127.0.0.1]
    #[arg(long, value_name = "ADDRESS")]
    pub bind: Option<IpAddr>,
    /// End after this many requests
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    count: Option<u32>,
    /// Print a report on each request. text masks credentials; json is exact [default: on a terminal, open the UI]
    #[arg(long, short)]
    pub output: Option<ListenOutput>,
    #[command(flatten)]
    pub length: LengthArgs,
    /// Leave the mouse to the terminal
    #[arg(long)]
    pub no_mouse: bool,
    /// A client to run, with AWS_ENDPOINT_URL set to the listener. Listening ends when it does
    #[arg(last = true)]
    pub command: Vec<OsString>,
    #[command(flatten)]
    pub keys: KeyArgs,
    #[command(flatten)]
    pub settings: SettingArgs,
}

impl ListenArgs {
    pub fn count(&self) -> Option<usize> {
        self.count.map(|count| count as usize)
    }
}

#[derive(Args, Default)]
pub struct EvidenceArgs {
    /// Whatever the server answered or logged
    #[arg(long, value_name = "FILE")]
    pub server: Option<PathBuf>,
    /// Whatever the client logged
    #[arg(long, value_name = "FILE")]
    pub client: Option<PathBuf>,
}

#[derive(Args)]
pub struct RequestArgs {
    /// A URL, s3://bucket/key, a token, a file, or - for standard input
    #[arg(value_name = "REQUEST")]
    pub source: Option<PathBuf>,
    /// A built-in example, for REQUEST and the keys
    #[arg(long, value_name = "NAME", conflicts_with = "source")]
    pub example: Option<String>,
    /// The body, or an upload form's file
    #[arg(long, value_name = "FILE")]
    pub body_file: Option<PathBuf>,
    /// Which of a log's exchanges to take, from 1 [default: the refused one]
    #[arg(long, value_name = "N|all", value_parser = entry)]
    pub entry: Option<Entry>,
    /// The endpoint for an s3:// name
    #[arg(long, value_name = "URL")]
    pub endpoint_url: Option<String>,
    #[command(flatten)]
    pub keys: KeyArgs,
    #[command(flatten)]
    pub settings: SettingArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Keys (else from the environment, else from a profile)")]
pub struct KeyArgs {
    /// The access key id, or the storage account
    #[arg(long, value_name = "ID")]
    pub access_key: Option<String>,
    /// A file that holds the secret, or an RSA key
    #[arg(long, value_name = "FILE")]
    pub secret_file: Option<PathBuf>,
    /// An AWS or OUTSCALE profile. For SSO, a role or credential_process, this runs a program
    #[arg(long, value_name = "NAME")]
    pub profile: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Settings (else from the signature or the host)")]
pub struct SettingArgs {
    /// The credential scope's region
    #[arg(long, value_name = "NAME")]
    region: Option<String>,
    /// The credential scope's service
    #[arg(long, value_name = "NAME")]
    service: Option<String>,
    /// Such as s3. `sigdebug manual schemes` lists them
    #[arg(long, value_name = "NAME", ignore_case = true, hide_possible_values = true)]
    scheme: Option<Scheme>,
    /// Such as 20150830T123600Z, or now
    #[arg(long)]
    time: Option<When>,
    /// Which headers to sign
    #[arg(long, value_name = "a;b", help_heading = RARE_SETTINGS)]
    signed_headers: Option<String>,
    /// Encode the path once or twice
    #[arg(long, value_name = "TIMES", help_heading = RARE_SETTINGS, hide_possible_values = true)]
    path_encoding: Option<PathEncoding>,
    /// Resolve dot segments and merge slashes
    #[arg(long, value_name = "yes|no", help_heading = RARE_SETTINGS)]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    normalize_path: Option<bool>,
    /// Add and sign the content-hash header
    #[arg(long, help_heading = RARE_SETTINGS)]
    payload_header: bool,
    /// Sign UNSIGNED-PAYLOAD for the body's hash
    #[arg(long, help_heading = RARE_SETTINGS)]
    unsigned_payload: bool,
    /// Add the session token after signing
    #[arg(long, help_heading = RARE_SETTINGS)]
    unsigned_token: bool,
    /// For sigv4a: the regions, or * for all
    #[arg(long, value_name = "a,b", help_heading = RARE_SETTINGS)]
    region_set: Option<String>,
    /// For S3: upload in signed chunks of this size
    #[arg(long, value_name = "BYTES", help_heading = RARE_SETTINGS)]
    chunk_size: Option<u32>,
    /// The checksum after the chunks, such as crc32
    #[arg(long, value_name = "CHECKSUM", help_heading = RARE_SETTINGS, ignore_case = true, hide_possible_values = true)]
    trailer: Option<Checksum>,
    /// Pack the signed URL as a token, such as eks
    #[arg(long, value_name = "KIND", help_heading = RARE_SETTINGS, ignore_case = true, hide_possible_values = true)]
    wrap: Option<Wrapper>,
    /// For an EKS token: the cluster's name
    #[arg(long, value_name = "NAME", help_heading = RARE_SETTINGS)]
    cluster: Option<String>,
    /// For sigv2 and cloudfront: sha256 or sha1
    #[arg(long, help_heading = RARE_SETTINGS, hide_possible_values = true)]
    hash: Option<HashKind>,
    /// The bucket that the host names
    #[arg(long, value_name = "NAME", help_heading = RARE_SETTINGS)]
    bucket: Option<String>,
}

impl SettingArgs {
    pub fn options(&self, presign: Option<u32>) -> Options {
        Options {
            scheme: self.scheme,
            form: presign.map(Form::Url),
            region: self.region.clone(),
            service: self.service.clone(),
            time: self.time,
            signed_headers: self.signed_headers.as_deref().map(split_names),
            path_encoding: self.path_encoding,
            normalize_path: self.normalize_path,
            payload_header: self.payload_header.then_some(true),
            unsigned_payload: self.unsigned_payload.then_some(true),
            unsigned_token: self.unsigned_token.then_some(true),
            hash: self.hash,
            bucket: self.bucket.clone(),
            region_set: self.region_set.clone(),
            chunk_size: self.chunk_size,
            trailer: self.trailer,
            wrapper: self.wrap,
            cluster: self.cluster.clone(),
            default_region: None,
        }
    }
}
