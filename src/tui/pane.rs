//! The screen's panes and views, and the two ways to move among them.

use crate::read::Side;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pane {
    Method,
    Uri,
    Headers,
    Body,
    Keys,
    Settings,
    ServerText,
    ClientText,
    View,
}

impl Pane {
    pub fn title(self) -> &'static str {
        match self {
            Self::Method => "Method",
            Self::Uri => "URI",
            Self::Headers => "Headers",
            Self::Body => "Body",
            Self::Keys => "Keys",
            Self::Settings => "Settings",
            Self::ServerText => "Server",
            Self::ClientText => "Client",
            Self::View => "View",
        }
    }

    pub fn of_side(side: Side) -> Self {
        if side == Side::Server { Self::ServerText } else { Self::ClientText }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    Stages,
    Compare,
    Learn,
    /// The table of a log's exchanges, or of the listener's.
    Log,
}

impl View {
    pub fn title(self) -> &'static str {
        match self {
            Self::Stages => "Stages",
            Self::Compare => "Compare",
            Self::Learn => "Learn",
            Self::Log => "Log",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Back,
    Forward,
}

impl Direction {
    /// The neighbouring place in a ring.
    pub fn around(self, index: usize, count: usize) -> usize {
        (index + if self == Self::Forward { 1 } else { count.saturating_sub(1) }) % count.max(1)
    }

    /// So many places further, stopping at zero.
    pub fn by(self, index: usize, distance: usize) -> usize {
        if self == Self::Forward { index.saturating_add(distance) } else { index.saturating_sub(distance) }
    }
}
