//! Styles. They use the terminal's own palette and no backgrounds, so they suit light and dark alike,
//! and none relies on colour alone.

use ratatui::style::{Color, Modifier, Style};

const fn style(colour: Color, modifier: Modifier) -> Style {
    Style::new().fg(colour).add_modifier(modifier)
}

pub const PLAIN: Style = Style::new();
pub const QUIET: Style = Style::new().add_modifier(Modifier::DIM);
pub const ASIDE: Style = style(Color::Reset, Modifier::DIM);
pub const TITLE: Style = style(Color::Reset, Modifier::BOLD).remove_modifier(Modifier::DIM);
pub const FOCUS: Style = Style::new().fg(Color::Cyan);
pub const KEY: Style = style(Color::Cyan, Modifier::BOLD);
pub const CHOSEN: Style = Style::new().add_modifier(Modifier::REVERSED);
pub const RIGHT: Style = style(Color::Green, Modifier::BOLD);
pub const WRONG: Style = style(Color::Red, Modifier::BOLD);
pub const NOTICE: Style = style(Color::Magenta, Modifier::BOLD);
/// The bytes that the input under the cursor makes.
pub const LINKED: Style = style(Color::Magenta, Modifier::BOLD.union(Modifier::UNDERLINED));
/// A mark that stands for an invisible character.
pub const STAND_IN: Style = Style::new().fg(Color::Magenta);
/// The two sides of a comparison.
pub const SIDES: [Style; 2] = [Style::new().fg(Color::Red), Style::new().fg(Color::Green)];
