//! Styles. The colours are mid-tones that read on light and dark alike, and no style relies on colour alone.

use ratatui::style::{Color, Modifier, Style};

// Terminals brighten their sixteen named colours in bold text, which washes out on white.
const BLUE: Color = Color::Indexed(32);
const GREEN: Color = Color::Indexed(28);
const RED: Color = Color::Indexed(160);
const PURPLE: Color = Color::Indexed(133);

const fn style(colour: Color, modifier: Modifier) -> Style {
    Style::new().fg(colour).add_modifier(modifier)
}

pub const PLAIN: Style = Style::new();
pub const QUIET: Style = Style::new().add_modifier(Modifier::DIM);
pub const ASIDE: Style = style(Color::Reset, Modifier::DIM);
pub const TITLE: Style = style(Color::Reset, Modifier::BOLD).remove_modifier(Modifier::DIM);
pub const FOCUS: Style = Style::new().fg(BLUE);
pub const KEY: Style = style(BLUE, Modifier::BOLD);
pub const CHOSEN: Style = Style::new().add_modifier(Modifier::REVERSED);
pub const RIGHT: Style = style(GREEN, Modifier::BOLD);
pub const WRONG: Style = style(RED, Modifier::BOLD);
pub const NOTICE: Style = style(PURPLE, Modifier::BOLD);
/// The bytes that the input under the cursor makes.
pub const LINKED: Style = style(PURPLE, Modifier::BOLD.union(Modifier::UNDERLINED));
/// A mark that stands for an invisible character.
pub const STAND_IN: Style = Style::new().fg(PURPLE);
/// The two sides of a comparison.
pub const SIDES: [Style; 2] = [Style::new().fg(RED), Style::new().fg(GREEN)];
