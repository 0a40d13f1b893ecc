//! Draws the README's picture from the real UI: `cargo run --example screenshot`.

use std::fmt::Write;

use ratatui::buffer::Cell;
use ratatui::style::{Color, Modifier};
use sigdebug::internals::{Palette, Ui};

const COLUMNS: u16 = 80;
const ROWS: u16 = 24;
const CELL: (f32, f32) = (8.43, 16.0);
const MARGIN: f32 = 8.0;
const BACKGROUND: &str = "#14171c";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    const SECRET: &str = "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY";
    let open = || Ui::new(COLUMNS, ROWS, "20250314T092653Z".parse().expect("a time"));
    let (mut signing, mut comparing) = (open()?, open()?);
    signing.paste("https://media.s3.eu-west-1.amazonaws.com/?prefix=a&max-keys=2").paste("AKIDEXAMPLE").paste(SECRET);
    let puzzle = include_str!("../../assets/examples/puzzle-1.http");
    comparing
        .paste(&puzzle[puzzle.find("<Error>").ok_or("the puzzle has no error")?..])
        .settle()
        .paste(SECRET)
        .settle();

    let (width, height) = (f32::from(COLUMNS) * CELL.0 + 2.0 * MARGIN, f32::from(ROWS) * CELL.1 + 2.0 * MARGIN);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {:.0} {height:.0}' font-family='DejaVu Sans Mono, Menlo, Consolas, monospace' font-size='14'>\n",
        2.0 * width + MARGIN,
    );
    for (mut ui, left) in [(signing, 0.0), (comparing, width + MARGIN)] {
        writeln!(svg, "<rect x='{left:.0}' width='{width:.0}' height='{height:.0}' rx='8' fill='{BACKGROUND}'/>")?;
        for (row, cells) in ui.set_palette(Palette::Dark).buffer().content.chunks(COLUMNS.into()).enumerate() {
            let mut column = 0;
            // A run is one word in one style, so that no font's widths can add up to a visible shift.
            for run in cells.chunk_by(|a, b| a.style() == b.style() && (a.symbol() == " ") == (b.symbol() == " ")) {
                draw(&mut svg, run, left + MARGIN + column as f32 * CELL.0, MARGIN + row as f32 * CELL.1)?;
                column += run.len();
            }
        }
    }
    Ok(std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/screenshot.svg"), svg + "</svg>\n")?)
}

/// One of xterm's colours from 16 on: a cube of six levels, then greys.
fn hex(index: u8) -> String {
    let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    let [red, green, blue] = match index {
        232.. => [8 + 10 * (index - 232); 3],
        _ => [36, 6, 1].map(|place| level((index - 16) / place % 6)),
    };
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn draw(svg: &mut String, run: &[Cell], x: f32, y: f32) -> std::fmt::Result {
    let text: String = run.iter().map(Cell::symbol).collect();
    let (has, length) = (|modifier| run[0].modifier.contains(modifier), run.len() as f32 * CELL.0);
    let mut colour = match run[0].fg {
        Color::Indexed(index) => hex(index),
        _ => "#e6edf3".into(),
    };
    if has(Modifier::REVERSED) {
        writeln!(svg, "<rect x='{x:.1}' y='{y}' width='{length:.1}' height='{}' fill='{colour}'/>", CELL.1)?;
        colour = BACKGROUND.into();
    }
    if text.trim().is_empty() {
        return Ok(());
    }
    let weight = if has(Modifier::BOLD) { " font-weight='bold'" } else { "" };
    let line = if has(Modifier::UNDERLINED) { " text-decoration='underline'" } else { "" };
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    writeln!(
        svg,
        "<text x='{x:.1}' y='{}' textLength='{length:.1}' fill='{colour}'{weight}{line}>{text}</text>",
        y + 13.0
    )
}
