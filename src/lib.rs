//! Signs HTTP requests stage by stage, and finds out why a signature doesn't match.
//!
//! The scheme, the region and the service follow from the host, or from a signature that the request already has.
//! [`Options`] overrides them.
//!
//! | Feature | Adds |
//! |---|---|
//! | `http` | Conversions to and from the `http` crate's request, as the examples below use |
//! | `cli`, `tui` | The program. They are on by default, and a library needs neither: `default-features = false` |
//!
//! The library reads no file, variable or clock, unless you call [`Time::now`].
//!
//! # Sign for reqwest
//!
//! ```
//! use sigdebug::{Keys, Options, Request, Time};
//!
//! let keys = Keys::new("AKIDEXAMPLE", "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY");
//! let request = Request::new("GET", "https://iam.amazonaws.com/?Action=ListUsers&Version=2010-05-08")?
//!     .with_header("Content-Type", "application/x-www-form-urlencoded; charset=utf-8")?;
//! let now: Time = "20150830T123600Z".parse()?; // or Time::now()
//! let signed = request.signed(&keys, &Options::default(), now)?;
//!
//! let for_client = reqwest::Request::try_from(http::Request::try_from(signed)?)?;
//! let authorization = for_client.headers()["authorization"].to_str()?;
//! assert!(authorization.ends_with("=5d672d79c15b13162d9279b0855cfba6789a8edb4c82c400e06b5924a6f2b5d7"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! reqwest resolves `.` and `..` in a path, so it can't send an S3 key that has such a segment. To see each stage of
//! the signing, call [`sign`].
//!
//! # Explain a 403 in a test
//!
//! Gather what is known in a [`Case`], and [`explain`] it.
//!
//! ```
//! use sigdebug::{Case, Keys, Options, Request, Side, Verdict};
//!
//! # let now = "20250314T120000Z".parse()?;
//! # let sent = Request::new("GET", "https://iam.amazonaws.com/")?;
//! # let sent = http::Request::try_from(sent.signed(&Keys::new("ID", "secret\n"), &Options::default(), now)?)?;
//! # let response_body = b"<Error><Code>SignatureDoesNotMatch</Code></Error>";
//! let mut case = Case::new(Keys::new("ID", "secret"), Options::default());
//! case.set_request(Request::try_from(&sent)?);
//! case.read_side(Side::Server, response_body)?;
//!
//! let report = sigdebug::explain(&case);
//! println!("{report}"); // the cause and its fix, with credentials masked
//! assert_eq!((report.verdict(), report.findings()[0].id), (Verdict::Mismatch, "secret-stray-whitespace"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Check a signature in a server
//!
//! ```
//! use sigdebug::{Keys, Options, Request, Scheme, Time};
//!
//! fn authenticate(received: &http::Request<Vec<u8>>) -> Result<String, Box<dyn std::error::Error>> {
//!     let request = Request::try_from(received)?;
//!     let id = request.access_key().ok_or("the request is not signed")?;
//!     let keys = Keys::new(&id, secret_of(&id).ok_or("the key id is unknown")?);
//!     let options = Options::default().with_scheme(Scheme::S3).with_region("eu-west-1").with_service("s3");
//!     request.verify(&keys, &options, Time::now())?;
//!     Ok(id)
//! }
//! # fn secret_of(id: &str) -> Option<&'static str> { (id == "ID").then_some("secret") }
//! # let request = Request::new("PUT", "https://photos.s3.eu-west-1.amazonaws.com/cat.jpg")?.with_body("a cat");
//! # let signed = |secret| request.signed(&Keys::new("ID", secret), &Options::default(), Time::now());
//! # assert_eq!(authenticate(&signed("secret")?.try_into()?)?, "ID");
//! # assert!(authenticate(&signed("a guess")?.try_into()?).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Request::verify`] says what it leaves unchecked.

// What `internals` exposes is no promise. The default build checks all that is.
#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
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

mod export;

mod verify;

#[cfg(feature = "http")]
mod http_crate;

#[cfg(feature = "cli")]
mod process;

#[cfg(feature = "cli")]
mod key_program;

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
pub use verify::VerifyError;
