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
//! To find out why a request was refused, gather what is known in a [`Case`], and [`explain`] it.
//!
//! ```
//! use sigdebug::{Case, Keys, Options, Request, Verdict};
//!
//! let request = Request::new("GET", "https://iam.amazonaws.com/")?;
//! let trace = sigdebug::sign(&request, &Keys::new("ID", "secret\n"), &Options::default(), "20250314T120000Z".parse()?);
//!
//! let mut case = Case::new(Keys::new("ID", "secret"), Options::default());
//! case.set_request(trace.signed_request(&request)?);
//! let report = sigdebug::explain(&case);
//! assert_eq!((report.verdict(), report.findings()[0].id), (Verdict::Mismatch, "secret-stray-whitespace"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The default features `cli` and `tui` build the program. The library needs neither, knows no terminal, and reads
//! no clock. Data flows one way:
//!
//! ```text
//! text ─ read ─▶ exchanges ─ case ─ sign ─▶ trace ─ diagnose ─▶ report ─ redact ─▶ export, cli, tui
//! ```

// Bad input must never panic.
#![cfg_attr(not(test), warn(clippy::unwrap_used, clippy::expect_used, clippy::print_stdout, clippy::print_stderr))]
// Some of the core serves only the front ends. The default build checks that nothing else is unused.
#![cfg_attr(not(feature = "tui"), allow(dead_code, unused_imports))]

// Each module uses only those above it. The blank lines keep rustfmt from sorting them.
mod text;

mod request;

mod keys;

mod recipe;

mod scheme;

mod sign;

mod read;

mod redact;

mod case;

mod diagnose;

#[cfg(feature = "cli")]
mod export;

#[cfg(feature = "cli")]
mod listen;

#[cfg(feature = "cli")]
mod send;

#[cfg(feature = "cli")]
mod probe;

#[cfg(feature = "cli")]
mod examples;

#[cfg(feature = "cli")]
mod signers;

#[cfg(feature = "cli")]
mod manual;

#[cfg(feature = "tui")]
mod learn;

#[cfg(feature = "tui")]
mod tui;

#[cfg(feature = "cli")]
mod cli;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;

pub use case::Case;
#[cfg(feature = "cli")]
pub use cli::run;
pub use diagnose::{Certainty, Finding, Part, Report, SearchControl, Verdict, explain, explain_with};
pub use keys::Keys;
pub use read::{ReadError, Side};
pub use request::{Request, RequestError};
pub use scheme::{Scheme, SchemeError};
pub use sign::{Form, Options, PathEncoding, SignError, Trace, When, sign};
pub use text::hash::HashKind;
pub use text::time::{Time, TimeError};
