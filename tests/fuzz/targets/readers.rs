//! Every reader, and every stage after it.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    // Searching is slow, so only some inputs get it.
    let shown = sigdebug::internals::exercise(text, usize::from(text.len() % 16 == 0));
    assert!(!shown.contains(|character: char| character.is_control() && character != '\n'));
});
