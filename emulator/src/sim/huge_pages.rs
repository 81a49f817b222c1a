//! A large run spends much of its time translating addresses, which huge pages save. Most hosts give
//! them only on request.

use std::time::{Duration, Instant};

use crate::interrupt;

const HUGE_PAGE: usize = 2 << 20;
/// `MADV_COLLAPSE`, since Linux 6.1.
const COLLAPSE: libc::c_int = 25;
/// Moving a page copies it, which is wasted on a table that the run hardly reads. So it may take
/// this share of the time.
const BUDGET: f64 = 0.1;
const PAUSE: Duration = Duration::from_millis(200);

pub struct HugePages {
    began: Instant,
    spent: Duration,
    next: Instant,
}

impl HugePages {
    pub fn new() -> Self {
        let began = Instant::now();
        Self { began, spent: Duration::ZERO, next: began + PAUSE }
    }

    /// Now and then has the kernel move the program's data to huge pages, the heap first.
    #[allow(unsafe_code)]
    pub fn tend(&mut self) {
        let now = Instant::now();
        if now < self.next {
            return;
        }
        let until = now + (now - self.began).mul_f64(BUDGET).saturating_sub(self.spent);
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
        let pages = maps.lines().filter_map(private_memory).flat_map(|(start, end)| {
            (start.next_multiple_of(HUGE_PAGE)..end - end % HUGE_PAGE).step_by(HUGE_PAGE)
        });
        for page in pages.take_while(|_| Instant::now() < until && !interrupt::requested()) {
            // SAFETY: this advice changes no contents, and fails if the range is no longer mapped.
            unsafe { libc::madvise(page as *mut _, HUGE_PAGE, COLLAPSE) };
        }
        self.spent += now.elapsed();
        self.next = Instant::now() + PAUSE;
    }
}

/// The range of a line of `maps`, if no file is behind it.
fn private_memory(line: &str) -> Option<(usize, usize)> {
    let ([range, "rw-p", _, _, "0"] | [range, "rw-p", _, _, "0", "[heap]"]) =
        line.split_whitespace().collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let (start, end) = range.split_once('-')?;
    usize::from_str_radix(start, 16).ok().zip(usize::from_str_radix(end, 16).ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_private_memory_without_a_file_is_moved() {
        assert_eq!(
            private_memory("1000-a000 rw-p 00000000 00:00 0    [heap]"),
            Some((4096, 40_960))
        );
        assert_eq!(private_memory("1000-2000 rw-p 00000000 00:00 0 "), Some((4096, 8192)));
        assert_eq!(private_memory("1000-2000 rw-p 00000000 00:00 0    [stack]"), None);
        assert_eq!(private_memory("1000-2000 rw-p 00001000 fe:00 77   /bin/ccnemu"), None);
        assert_eq!(private_memory("1000-2000 ---p 00000000 00:00 0"), None);
    }
}
