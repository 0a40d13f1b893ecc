//! Bounds on input. `assets/manual/limits.md` states them for users.

pub const TEXT_BYTES: usize = 64 << 20;
pub const HEADERS: usize = 1_000;
pub const PARAMETERS: usize = 10_000;
/// The request line and the headers together, and so also a canonical request.
pub const HEAD_BYTES: usize = 1 << 20;
pub const ESCAPE_LAYERS: usize = 8;
/// What the variables of an `.http` file or a curl command may put in.
pub const EXPANDED_BYTES: usize = 4 << 20;
/// A larger body stays on disk: it is hashed, but not shown, edited or searched.
pub const BODY_IN_MEMORY: usize = 4 << 20;
/// A streaming upload is checked whole, but only so many of its chunks are listed.
pub const CHUNKS_LISTED: usize = 150_000;
/// Signing holds a chunk in memory, since its signature is sent first.
pub const CHUNK_BYTES: u32 = 16 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("the text is over the limit of {} MiB; give a large body as a file of its own", TEXT_BYTES >> 20)]
    Text,
    #[error("the request is over the limit of {HEADERS} headers")]
    Headers,
    #[error("the request is over the limit of {PARAMETERS} parameters")]
    Parameters,
    #[error("the URL and headers are over the limit of {} MiB", HEAD_BYTES >> 20)]
    Head,
    #[error("the text is over the limit of {ESCAPE_LAYERS} layers of escaping")]
    EscapeLayers,
    #[error("the variables are over the limit of {} MiB when they are filled in", EXPANDED_BYTES >> 20)]
    Expansion,
}
