//! Bytes and text, with no knowledge of requests or signing.

pub mod bytes;
pub mod checksum;
pub mod encoding;
pub mod exported;
pub mod hash;
pub mod legibility;
pub mod limits;
pub mod panels;
pub mod printable;
pub mod reflow;
pub mod time;
pub mod unescape;

pub fn capitalised(words: &str) -> String {
    let mut words = words.to_string();
    words.get_mut(..1).map(str::make_ascii_uppercase);
    words
}
