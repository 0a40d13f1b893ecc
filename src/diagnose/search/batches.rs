//! Runs numbered batches of candidates on every core, with the result that one core would give.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::SearchControl;

#[derive(Clone, Copy, Default)]
pub struct Work {
    pub tried: u64,
    pub hashed_bytes: u64,
}

pub enum End<H> {
    Found(H),
    Exhausted,
    /// By the budget, or by a cancellation.
    CutShort,
}

/// Runs the batches up to the first that finds something, or that starts over the budget.
///
/// Threads take them in order, so all before that one are run. Work on any after it is not counted.
pub fn run<H: Send>(
    control: &SearchControl,
    count: usize,
    budget: u64,
    batch: impl Fn(usize) -> (Work, Option<H>) + Sync,
) -> (Work, End<H>) {
    let (next, spent, is_found) = (AtomicUsize::new(0), AtomicU64::new(0), AtomicBool::new(false));
    let done = Mutex::new(Vec::new());
    let tried_before = control.tried();
    let take_batches = || {
        let mut own = Vec::new();
        while !is_found.load(Relaxed) && spent.load(Relaxed) <= budget && !control.is_cancelled() {
            let index = next.fetch_add(1, Relaxed);
            if index >= count {
                break;
            }
            let (work, hit) = batch(index);
            spent.fetch_add(work.hashed_bytes, Relaxed);
            is_found.fetch_or(hit.is_some(), Relaxed);
            control.tried.fetch_add(work.tried, Relaxed);
            own.push((index, work, hit));
        }
        done.lock().unwrap_or_else(PoisonError::into_inner).append(&mut own);
    };
    let cores = || control.threads.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    thread::scope(|scope| {
        for _ in 1..if count > 1 { cores().min(count) } else { 1 } {
            // If no thread can be had, this one does all the work.
            let _ = thread::Builder::new().spawn_scoped(scope, take_batches);
        }
        take_batches();
    });

    let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
    done.sort_by_key(|(index, ..)| *index);
    let mut total = Work::default();
    let mut end = if done.len() == count { End::Exhausted } else { End::CutShort };
    for (_, work, hit) in done {
        if total.hashed_bytes > budget {
            end = End::CutShort;
            break;
        }
        total.tried += work.tried;
        total.hashed_bytes += work.hashed_bytes;
        if let Some(hit) = hit {
            end = End::Found(hit);
            break;
        }
    }
    control.tried.store(tried_before + total.tried, Relaxed);
    (total, end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_hit_within_the_budget_counts_on_any_number_of_threads() {
        for threads in [1, 2, 7] {
            let mut control = SearchControl::default();
            control.threads = NonZeroUsize::new(threads);
            let batch = |index: usize| {
                // An earlier batch ends after a later one.
                thread::sleep(std::time::Duration::from_millis(if index == 20 { 20 } else { 0 }));
                (Work { tried: 3, hashed_bytes: 10 }, (index >= 20).then_some(index))
            };
            assert!(matches!(run(&control, 50, 1000, batch), (Work { tried: 63, .. }, End::Found(20))));
            assert!(matches!(run(&control, 50, 195, batch), (Work { tried: 60, .. }, End::CutShort)));
            assert!(matches!(run(&control, 20, 195, batch), (Work { tried: 60, .. }, End::Exhausted)));
            assert_eq!(control.tried(), 183);
        }
    }
}
