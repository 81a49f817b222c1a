//! The state of the links' queues, in memory that the emulator shares with the node processes.

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::num::NonZeroUsize;
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU64, Ordering};

use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::mman::{MapFlags, ProtFlags, mmap, munmap};

use crate::Time;
use crate::world::PipeId;

/// For each pipe, when its queue will be empty.
pub struct SharedQueues {
    file: File,
    start: NonNull<c_void>,
    length: NonZeroUsize,
}

// SAFETY: the mapping belongs to no thread, and is reached only through atomics.
#[allow(unsafe_code)]
unsafe impl Send for SharedQueues {}
// SAFETY: as above.
#[allow(unsafe_code)]
unsafe impl Sync for SharedQueues {}

#[allow(unsafe_code)]
impl SharedQueues {
    pub fn create(pipes: usize) -> io::Result<Self> {
        let file = File::from(memfd_create(c"ccnemu-queues", MFdFlags::MFD_CLOEXEC)?);
        file.set_len((pipes.max(1) * size_of::<AtomicU64>()) as u64)?;
        Self::map(file)
    }

    /// Where another process can `open` it.
    pub fn path(&self) -> io::Result<PathBuf> {
        Ok(std::fs::canonicalize("/proc/self/fd")?.join(self.file.as_raw_fd().to_string()))
    }

    pub(super) fn open(path: &Path) -> io::Result<Self> {
        Self::map(File::options().read(true).write(true).open(path)?)
    }

    fn map(file: File) -> io::Result<Self> {
        let length = NonZeroUsize::new(file.metadata()?.len() as usize);
        let length = length.ok_or(io::ErrorKind::UnexpectedEof)?;
        let access = ProtFlags::PROT_READ | ProtFlags::PROT_WRITE;
        // SAFETY: a new mapping, at an address of the kernel's choice, overlaps nothing.
        let start = unsafe { mmap(None, length, access, MapFlags::MAP_SHARED, &file, 0)? };
        Ok(Self { file, start, length })
    }

    fn times(&self) -> &[AtomicU64] {
        let count = self.length.get() / size_of::<AtomicU64>();
        // SAFETY: the mapping is page-aligned and lives as long as `self`; any bytes are a number.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr().cast(), count) }
    }

    pub fn set_idle_at(&self, pipe: PipeId, time: Time) {
        self.times()[pipe.index()].store(time.0, Ordering::Relaxed);
    }

    pub(super) fn idle_at(&self, pipe: PipeId) -> Time {
        Time(self.times()[pipe.index()].load(Ordering::Relaxed))
    }
}

impl Drop for SharedQueues {
    #[allow(unsafe_code)]
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `map` made, and nothing borrows it any more.
        _ = unsafe { munmap(self.start, self.length.get()) };
    }
}
