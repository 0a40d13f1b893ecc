//! A limit that threads share. What they take of it comes back when they drop it.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::lock;

pub struct Quota {
    limit: usize,
    used: Mutex<usize>,
    freed: Condvar,
}

/// A part of a quota.
pub struct Share {
    quota: Arc<Quota>,
    size: usize,
}

impl Quota {
    pub fn new(limit: usize) -> Arc<Self> {
        Arc::new(Self { limit, used: Mutex::new(0), freed: Condvar::new() })
    }

    /// `None` if there is no room for it within `patience`.
    pub fn take(self: &Arc<Self>, size: usize, patience: Duration) -> Option<Share> {
        let lacks_room = |used: &mut usize| size > self.limit - *used;
        let waited = self.freed.wait_timeout_while(lock(&self.used), patience, lacks_room);
        let (mut used, _) = waited.unwrap_or_else(PoisonError::into_inner);
        if lacks_room(&mut used) {
            return None;
        }
        *used += size;
        Some(Share { quota: self.clone(), size })
    }

    pub fn is_over_half_used(&self) -> bool {
        *lock(&self.used) > self.limit / 2
    }

    pub fn wait_until_unused(self: &Arc<Self>, patience: Duration) {
        self.take(self.limit, patience);
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        *lock(&self.quota.used) -= self.size;
        self.quota.freed.notify_one();
    }
}
