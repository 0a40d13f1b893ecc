//! One connection to the listener: its parser, its answers, and the reports.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let shown = sigdebug::internals::exercise_listener(bytes).replace("\r\n", "");
    assert!(!shown.contains(|character: char| character.is_control() && !"\n\t".contains(character)));
});
