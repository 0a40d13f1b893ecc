//! All that the user can ask for. `bindings` gives each its keys, and `update` carries it out.

use std::ops::Range;
use std::path::PathBuf;

use super::comparison::Place;
use super::contact::Contact;
use super::field::Field;
use super::files::Contents;
use super::overlay::Passage;
use super::pane::{Direction, Pane, View};
use crate::examples::Example;
use crate::export::saved::Existing;
use crate::scheme::Scheme;
use crate::sign::Stage;

#[derive(Debug, Clone, PartialEq)]
pub enum Command {
    Move(Direction),
    Focus(Pane),
    FocusField(Field),
    /// `bytes` is the part of the line that is drawn on the row, and `column` counts from its start.
    PlaceCursor {
        field: Field,
        line: usize,
        bytes: Range<usize>,
        column: usize,
    },
    Show(View),
    NextView,
    /// To the neighbouring finding, difference or lesson.
    Step(Direction),
    /// To the neighbouring stage, answer or row of the focused pane.
    Select(Direction),
    /// To the neighbouring value of the focused method or setting.
    Cycle(Direction),
    Scroll(Direction),
    NextPair,
    ChooseFinding(usize),
    ChooseDifference(Place),
    /// Puts the server's side of the chosen difference into the request.
    TakeServersValue,
    SelectStage(usize),
    CopySelectedStage,
    ShowSelectedBytes,
    LearnSelectedStage,
    Enlarge,
    Menu,
    Close,
    Help,
    SearchManual,
    ShowLogRecipes,
    Read(Passage),
    MoveInHistory(Direction),
    Clear,
    NewRequest,
    PasteFromClipboard,
    Copy(Copyable),
    /// Answers the question of an unknown scope, and copies.
    CopyAsS3(Copyable),
    /// One that is already written.
    CopyReport(String),
    /// Names the host, and asks before it is contacted.
    Propose(Contact),
    Contact(Contact),
    ChooseStageToCopy,
    ChooseScheme,
    UseScheme(Scheme),
    ToggleUrlSigning,
    ChooseStageBytes,
    ShowBytes(Stage),
    CheckValue,
    Check(String),
    ToggleDerivedKeys,
    ChooseProfile,
    UseProfile(String),
    ChooseExample,
    LoadExample(Example),
    BackToOwnRequest,
    /// Gives a puzzle's answer with this index.
    Guess(usize),
    GuessSelected,
    GoToExercises,
    NewExercises,
    CheckAnswer,
    Hint,
    RevealAnswer,
    NextPuzzle,
    SwapSides,
    ClearPasted,
    RebuildRequest,
    /// Puts the exchange with this number into the panes.
    TakeExchange(usize),
    TakeChosenExchange,
    /// By its place in the log.
    TakeExchangeAt(usize),
    /// Reads the last text again: another of its entries, or with its files.
    Reread {
        entry: usize,
        with_files: bool,
    },
    OpenFile,
    Open(PathBuf),
    OpenBodyFile,
    OpenBody(PathBuf),
    ToggleBodyLineEnds,
    Save,
    AskWhereToSave(Contents),
    SaveTo(PathBuf, Contents, Existing),
    ToggleMouse,
    QuitAndPrint,
    /// Asks first if there are unsaved edits.
    Interrupt,
    Quit,
}

impl Command {
    /// Whether it opens a list whose items are picked by their letters.
    pub fn opens_list(&self) -> bool {
        use Command::*;
        matches!(
            self,
            Show(View::Log)
                | ChooseExample
                | ChooseProfile
                | ChooseScheme
                | ChooseStageBytes
                | ChooseStageToCopy
                | Help
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Copyable {
    /// The headers to add; or the URL or form, where the signature travels there.
    Essentials,
    /// The same, for the date that the request has.
    EssentialsAsDated,
    Authorization,
    PresignedUrl,
    Curl,
    Http,
    Report,
    Stage(Stage),
    Escaped(Stage),
    Hex(Stage),
}

impl Copyable {
    /// Whether it is meant to be sent, and so gets a fresh time.
    pub fn is_to_send(self) -> bool {
        matches!(self, Self::Essentials | Self::PresignedUrl | Self::Curl | Self::Http)
    }
}
