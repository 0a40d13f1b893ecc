//! The checksums that can follow a streaming upload.

use std::sync::mpsc::{self, SyncSender};
use std::thread::{self, JoinHandle};

use crc::{CRC_64_NVME, Crc, Table};
use sha1::Sha1;
use sha2::{Digest, Sha256};

const BLOCK: usize = 256 << 10;

static CRC64NVME: Crc<u64, Table<16>> = Crc::<u64, Table<16>>::new(&CRC_64_NVME);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Checksum {
    Crc32,
    Crc32c,
    Crc64nvme,
    Sha1,
    Sha256,
}

impl Checksum {
    pub const ALL: [Self; 5] = [Self::Crc32, Self::Crc32c, Self::Crc64nvme, Self::Sha1, Self::Sha256];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// The name of the trailer that carries it.
    pub fn trailer(self) -> String {
        format!("x-amz-checksum-{}", self.name())
    }

    pub fn of_trailer(name: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|checksum| name.eq_ignore_ascii_case(checksum.trailer().as_bytes()))
    }

    pub fn hasher(self) -> Hasher {
        match self {
            Self::Crc32 => Hasher::Crc32(crc32fast::Hasher::new()),
            Self::Crc32c => Hasher::Crc32c(0),
            Self::Crc64nvme => Hasher::Crc64nvme(CRC64NVME.digest()),
            Self::Sha1 => Hasher::Sha1(Background::default()),
            Self::Sha256 => Hasher::Sha256(Background::default()),
        }
    }
}

pub enum Hasher {
    Crc32(crc32fast::Hasher),
    Crc32c(u32),
    Crc64nvme(crc::Digest<'static, u64, Table<16>>),
    Sha1(Background<Sha1>),
    Sha256(Background<Sha256>),
}

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        match self {
            Self::Crc32(crc) => crc.update(bytes),
            Self::Crc32c(crc) => *crc = crc32c::crc32c_append(*crc, bytes),
            Self::Crc64nvme(crc) => crc.update(bytes),
            Self::Sha1(hasher) => hasher.update(bytes),
            Self::Sha256(hasher) => hasher.update(bytes),
        }
    }

    /// Big-endian.
    pub fn finish(self) -> Vec<u8> {
        match self {
            Self::Crc32(crc) => crc.finalize().to_be_bytes().into(),
            Self::Crc32c(crc) => crc.to_be_bytes().into(),
            Self::Crc64nvme(crc) => crc.finalize().to_be_bytes().into(),
            Self::Sha1(hasher) => hasher.finish(),
            Self::Sha256(hasher) => hasher.finish(),
        }
    }
}

/// A SHA takes as long as signing the chunks does, so past one block it gets a thread of its own.
#[derive(Default)]
pub struct Background<D> {
    block: Vec<u8>,
    thread: Option<(SyncSender<Vec<u8>>, JoinHandle<D>)>,
}

impl<D: Digest + Send + 'static> Background<D> {
    fn update(&mut self, bytes: &[u8]) {
        self.block.extend_from_slice(bytes);
        if self.block.len() >= BLOCK {
            let (sender, _) = self.thread.get_or_insert_with(|| {
                let (sender, blocks) = mpsc::sync_channel::<Vec<u8>>(2);
                (sender, thread::spawn(|| blocks.into_iter().fold(D::new(), D::chain_update)))
            });
            // The thread ends only when the sender is dropped.
            _ = sender.send(std::mem::replace(&mut self.block, Vec::with_capacity(2 * BLOCK)));
        }
    }

    fn finish(self) -> Vec<u8> {
        let hasher = self.thread.map_or_else(D::new, |(sender, thread)| {
            drop(sender);
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        hasher.chain_update(self.block).finalize().to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_crc_has_the_check_value_of_the_crc_catalogue() {
        let values = [Checksum::Crc32, Checksum::Crc32c, Checksum::Crc64nvme].map(|checksum| {
            let mut hasher = checksum.hasher();
            hasher.update(b"123456789");
            hex::encode(hasher.finish())
        });
        assert_eq!(values, ["cbf43926", "e3069283", "ae8b14860a799888"]);
    }
}
