//! Signs HTTP requests stage by stage, and finds out why a signature doesn't match.
//!
//! ```
//! use sigdebug::{Keys, Options, Request};
//!
//! let request = Request::new("GET", "https://iam.amazonaws.com/?Action=ListUsers&Version=2010-05-08")?
//!     .with_header("Content-Type", "application/x-www-form-urlencoded; charset=utf-8")?;
//! let keys = Keys::new("AKIDEXAMPLE", "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY");
//! let trace = sigdebug::sign(&request, &keys, &Options::default(), "20150830T123600Z".parse()?);
//! assert_eq!(trace.signature(), Some("5d672d79c15b13162d9279b0855cfba6789a8edb4c82c400e06b5924a6f2b5d7"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Data flows one way, and only the two front ends know of a terminal:
//!
//! ```text
//! text ─ read ─▶ request, keys, evidence ─ sign ─▶ trace ─ diagnose ─▶ report ─ export, cli, tui
//! ```

// Bad input must never panic.
#![cfg_attr(not(test), warn(clippy::unwrap_used, clippy::expect_used, clippy::print_stdout, clippy::print_stderr))]

mod diagnose;
mod export;
mod keys;
mod read;
mod recipe;
mod request;
mod scheme;
mod sign;

// Built-in content.
mod examples;
mod learn;
mod manual;

// Shared by all of the above.
mod text;

// The front ends.
mod cli;
mod tui;

pub use cli::run;
pub use diagnose::{Case, Certainty, Finding, Part, Report, Verdict, explain};
pub use keys::Keys;
pub use read::ReadError;
pub use request::{Request, RequestError};
pub use scheme::{Scheme, SchemeError};
pub use sign::{Form, Options, PathEncoding, SignError, Trace, When, sign};
pub use text::hash::HashKind;
pub use text::time::{Time, TimeError};

#[doc(hidden)]
pub mod internals;
