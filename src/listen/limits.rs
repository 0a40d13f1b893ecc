//! What callers can make the listener hold. `assets/manual/limits.md` states these for users.

use std::time::Duration;

/// The request line and the headers together. It also bounds a chunk's first line, and the trailers.
pub const HEAD_BYTES: usize = 64 << 10;
pub const CONNECTIONS: usize = 256;
pub const IDLE: Duration = Duration::from_secs(30);
/// A body of up to this size is always kept. A larger one needs room among `LARGE_BODY_BYTES`, or is only hashed.
pub const SMALL_BODY_BYTES: usize = 64 << 10;
pub const LARGE_BODY_BYTES: usize = 16 << 20;
/// The requests that wait for their reports, apart from large bodies.
pub const BACKLOG_BYTES: usize = 32 << 20;
/// How long a request waits for room in a full backlog before it goes without a report.
pub const BACKLOG_WAIT: Duration = Duration::from_secs(2);
/// How many chunks are listed for a streaming upload that is too large to keep. All of them are checked.
pub const CHUNKS_LISTED: usize = 20_000;
