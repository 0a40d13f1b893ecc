//! Pasted keys, AWS's config file, and an `s3://` name under its profiles.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    for url in sigdebug::internals::exercise_keys(text) {
        assert!(url.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'#'));
    }
});
