//! SHA-256 of texts that mostly start alike: the blocks that one shares with the last aren't hashed again.

use sha2::{Digest, Sha256};

use crate::text::hash::Sha256Digest;

pub const BLOCK: usize = 64;

#[derive(Default)]
pub struct PrefixHasher {
    /// The whole blocks of the last text.
    blocks: Vec<u8>,
    /// The state after each of them.
    states: Vec<Sha256>,
}

impl PrefixHasher {
    /// The digest, and how many bytes had to be hashed for it.
    pub fn hash(&mut self, text: &[u8]) -> (Sha256Digest, usize) {
        let shared =
            text.chunks_exact(BLOCK).zip(self.blocks.chunks_exact(BLOCK)).take_while(|(new, old)| new == old).count();
        self.states.truncate(shared);
        self.blocks.truncate(shared * BLOCK);
        let mut state = self.states.last().cloned().unwrap_or_default();
        let fresh = text[shared * BLOCK..].chunks_exact(BLOCK);
        let tail = fresh.remainder();
        for block in fresh {
            state.update(block);
            self.states.push(state.clone());
            self.blocks.extend_from_slice(block);
        }
        (state.chain_update(tail).finalize().into(), text.len() - shared * BLOCK)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_hashing_afresh() {
        let mut hasher = PrefixHasher::default();
        for (length, changed) in [(300, 0), (300, 299), (300, 130), (64, 63), (128, 127), (500, 10), (1, 0)] {
            let mut text = vec![b'a'; length];
            text[changed] = b'b';
            assert_eq!(hasher.hash(&text).0, crate::text::hash::sha256(&text));
        }
    }
}
