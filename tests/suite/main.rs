//! The integration tests, in one binary so that they link once.
//!
//! Those marked `ignore` need more than Rust: curl, Xvfb or Ceph. `.ci/run` provides that and runs them.

mod causes;
mod exports;
mod reading;
mod safety;
mod screen;
mod signing;
mod support;

#[cfg(unix)]
mod ceph;
#[cfg(unix)]
mod terminal;
