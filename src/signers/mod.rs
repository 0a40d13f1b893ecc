//! Tests someone's signer: awkward requests go to a command, and its signatures are diagnosed together.
//!
//! `job` plans and `judge` judges, with no side effects. Only `process` runs the command.

mod answer;
mod checks;
mod job;
mod judge;
mod oddities;
mod process;
pub mod report;
mod stories;
#[cfg(test)]
mod tests;
mod trial;
mod vectors;

#[cfg(test)]
pub use checks::CAUSES;
pub use job::{Job, jobs};
pub use judge::judge;
pub use process::{Answered, Run, Stopped};
pub use vectors::vector;

use crate::text::bytes::assets;

/// For each language, a program that takes jobs and skips them, with one function to fill in.
pub const ADAPTERS: &[(&str, &str)] = assets!("adapters", "txt": "python", "node", "go", "java", "ruby", "shell");
