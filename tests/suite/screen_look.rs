//! Colour, marks and sizes.

use crossterm::event::{Event, KeyCode};
use ratatui::style::{Color, Modifier};
use sigdebug::internals::{Palette, Ui};

use crate::support::*;
use crate::ui::*;

/// WCAG 2's relative luminance.
fn luminance(rgb: [u8; 3]) -> f64 {
    let linear = rgb.map(|level| f64::from(level) / 255.0).map(|level| match level {
        ..=0.04045 => level / 12.92,
        _ => ((level + 0.055) / 1.055).powf(2.4),
    });
    0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
}

/// As xterm defines its colours from 16 on.
fn rgb(index: u8) -> [u8; 3] {
    match index {
        232.. => [8 + 10 * (index - 232); 3],
        _ => [36, 6, 1].map(|place| [0, 95, 135, 175, 215, 255][usize::from((index - 16) / place % 6)]),
    }
}

#[test]
fn all_text_has_a_contrast_of_four_and_a_half() {
    // With the backgrounds of Nord and of Solarized Light.
    let palettes = [
        (Palette::Dark, [[0, 0, 0], [46, 52, 64]]),
        (Palette::Light, [[255, 255, 255], [253, 246, 227]]),
        (Palette::Either, [[0, 0, 0], [255, 255, 255]]),
    ];
    let steps: [fn(&mut Ui); 5] = [
        |ui| _ = ui.press(KeyCode::Tab).type_in("Range"),
        |ui| _ = ui.menu("el").settle().menu("A"),
        |ui| _ = ui.menu("/exercises\n").type_in("/x\n"),
        |ui| _ = ui.menu("1"),
        |ui| _ = ui.menu(""),
    ];
    for (palette, backgrounds) in palettes {
        let mut ui = large();
        for step in steps {
            step(ui.set_palette(palette));
            for cell in &ui.buffer().content {
                assert!(!cell.modifier.contains(Modifier::DIM) && cell.bg == Color::Reset);
                let Color::Indexed(index) = cell.fg else { continue };
                for background in backgrounds {
                    let [text, background] = [rgb(index), background].map(|colour| luminance(colour) + 0.05);
                    assert!(text.max(background) / text.min(background) >= 4.5, "{index} in {palette:?}");
                }
            }
        }
    }
}

#[test]
fn each_part_has_one_hue_from_the_input_through_the_stage_to_the_lesson() {
    let mut ui = large();
    ui.set_palette(Palette::Dark).control('l').control('n').control('n');
    let inputs = ["/menu//", "size=2&", "X-Order-Note", "{\"table"].map(|text| cell_of(&ui, text).fg);
    assert_eq!(inputs.iter().collect::<std::collections::HashSet<_>>().len(), 4);
    // `printf '{"table": 7}' | sha256sum`
    let outputs = ["/menu/caf%25", "Cup=&note", "x-order-note:", "1a48a69a0f3286aa"];
    for (steps, (output, hue)) in [1, 2, 2, 4].into_iter().zip(outputs.into_iter().zip(inputs)) {
        press(&mut ui, KeyCode::Right, steps);
        assert_eq!(cell_of(&ui, output).fg, hue, "{output}");
    }
    ui.menu("1");
    assert_eq!(outputs.map(|text| cell_of(&ui, text).fg), inputs);
}

#[test]
fn only_a_fault_is_red() {
    let mut ui = with_keys(large());
    ui.set_palette(Palette::Dark).paste(s3_error()).settle();
    let red = cell_of(&ui, "✗ The client").fg;
    assert_ne!(cell_of(ui.menu("ea").settle().menu("A"), "✓ The client").fg, red);
    assert_ne!(cell_of(&ui, "proven").fg, red);
    assert_ne!(cell_of(large().set_palette(Palette::Dark).control('y'), "Copied").fg, red);
}

#[test]
fn bytes_are_marked_only_inside_a_changed_item() {
    let server = fixture("inputs/canonical-request.txt");
    let client = server.replace("a=1&b=x%20y", "b=x+y&a=1&z=9");
    let mut ui = small();
    ui.paste(&client).paste(&server).settle().menu("2");
    assert!(["is moved", "b is changed", "z is missing from server"].iter().all(|change| words(&ui).contains(change)));
    let below_title = ui.buffer().content[80..].iter();
    let marked: String =
        below_title.filter(|cell| cell.modifier.contains(Modifier::REVERSED)).map(|cell| cell.symbol()).collect();
    assert_eq!(marked, "+%20");
    assert_lacks(&ui, &["^"]);

    assert_shows(ui.set_palette(Palette::NoColour), &[" ^ ", " ^^^ "]);
    assert!(ui.buffer().content.iter().all(|cell| cell.fg == Color::Reset && cell.bg == Color::Reset));
}

#[test]
fn in_a_comparison_only_the_differences_have_colour() {
    let mut ui = with_keys(medium());
    ui.set_palette(Palette::Dark).paste(&fixture("logs/curl-verbose.txt")).settle().press(KeyCode::BackTab);
    click(&mut ui, "http://");
    let grey = cell_of(&ui, "method").fg;
    let coloured = ui.buffer().content.iter().filter(|cell| ![Color::Reset, grey].contains(&cell.fg));
    assert_eq!(String::from_iter(coloured.map(|cell| cell.symbol().trim())), "✗clientlist-type=2serverlist-type=2");
}

#[test]
fn every_view_is_drawn_at_any_size_with_the_cursor_in_any_pane() {
    let scenes: [fn(&mut Ui); 6] = [
        |ui| _ = ui.menu("1"),
        |ui| _ = ui.paste(s3_error()),
        |ui| _ = ui.paste(&fixture("dumps/mitmdump.several.log")),
        |ui| _ = ui.menu("el").settle().control('g'),
        |ui| _ = ui.menu("/exercises\n").type_in("/日本 x\n").control('g'),
        |ui| _ = ui.menu("l").control('n'),
    ];
    for scene in scenes {
        let mut ui = with_keys(small());
        scene(&mut ui);
        ui.settle();
        for step in 0..24 {
            for (width, height) in [(30, 12), (31, 13), (33, 40), (45, 12), (250, 12), (79, 23)] {
                assert_shows(ui.send(Event::Resize(width, height)), &["sigdebug", "Esc"]);
            }
            _ = if step == 12 { ui.control('f') } else { ui.press(KeyCode::Tab) };
        }
    }
}

#[test]
fn the_title_never_runs_into_the_tabs() {
    for width in 34..100 {
        let title = Ui::new(width, 24, noon()).unwrap().text().lines().next().unwrap().to_string();
        let words: Vec<_> = title.split_whitespace().collect();
        let rest = words.join(" ").replace(" S3 Signature V4", "").replace(" keys: example", "");
        assert_eq!(rest, "sigdebug [Stages] Compare Learn", "at {width}");
        assert!(width < 60 || title.contains("S3 Signature V4"));
    }
}

#[test]
fn each_pane_grows_when_it_has_the_cursor_and_can_be_enlarged() {
    let mut ui = with_keys(small());
    ui.paste(s3_error()).settle();
    let titles = ["Method", "URI", "Headers", "Body", "Keys", "Keys", "Keys", "Settings", "Server's text", "Canonical"];
    for title in titles.map(|title| format!("┏ {title}")) {
        assert_shows(ui.press(KeyCode::Tab), &[&title, "didn't sort the query", "server  max-keys=2&prefix=a"]);
        assert_eq!(ui.text().matches('┏').count(), 1);
        assert_lacks(ui.control('f'), &["╭"]);
        ui.control('f');
    }
}
