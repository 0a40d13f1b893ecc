//! The UI: form feeds part the input into pastes, and each is followed by the next pane and view.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let size = |byte: Option<&u8>| u16::from(byte.copied().unwrap_or(0));
    let now = "20250314T092653Z".parse().unwrap();
    let mut ui = sigdebug::internals::Ui::new(20 + size(text.last()), 8 + size(text.first()) / 3, now).unwrap();
    for paste in String::from_utf8_lossy(text).split('\x0c').take(6) {
        ui.paste(paste).control('t').control('n').type_in("\n");
        assert!(!ui.text().contains(|character: char| character.is_control() && character != '\n'));
    }
});
