//! The integration tests, in one binary so that they link once.
//!
//! Those marked `ignore` need more than Rust: curl, openssl, Xvfb, nginx, a store or Azurite. `.ci/run` provides that and runs them.

mod architecture;
mod caller;
mod causes;
mod clouds;
mod clues;
mod curl;
mod damage;
mod exchanges;
mod exports;
mod families;
mod findings;
mod hosts;
mod http_files;
mod key_files;
mod library;
mod links;
mod listen;
mod listen_callers;
mod many;
mod merging;
mod mock;
mod names;
mod policies;
mod probe;
mod reading;
mod rsa_keys;
mod s3_names;
mod safety;
mod schemes;
mod screen;
mod screen_aws_family;
mod screen_comparing;
mod screen_editing;
mod screen_first_use;
mod screen_learning;
mod screen_listening;
mod screen_log;
mod screen_look;
mod screen_menu;
mod screen_sending;
mod screen_stages;
mod send;
mod servers;
mod services;
#[cfg(unix)]
mod signers;
mod signing;
mod stories;
mod streaming;
mod support;
mod suspects;
mod temporary_keys;
mod tokens;
mod trust;
mod ui;
mod wording;

#[cfg(unix)]
mod azurite;
#[cfg(unix)]
mod ceph;
#[cfg(unix)]
mod promises;
#[cfg(target_os = "linux")]
mod sigv4a;
#[cfg(unix)]
mod stores;
#[cfg(unix)]
mod terminal;
