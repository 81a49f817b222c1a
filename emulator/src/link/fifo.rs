//! A queue that keeps its first entry within itself, since most links hold one frame at most.

use std::collections::VecDeque;

#[derive(Debug)]
pub(super) struct Fifo<T> {
    first: Option<T>,
    rest: VecDeque<T>,
}

impl<T> Fifo<T> {
    pub fn new() -> Self {
        Self { first: None, rest: VecDeque::new() }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.first.is_none()
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.first.iter().chain(&self.rest).count()
    }

    #[inline]
    pub fn front(&self) -> Option<&T> {
        self.first.as_ref()
    }

    #[inline]
    pub fn push_back(&mut self, entry: T) {
        match self.first {
            None => self.first = Some(entry),
            Some(_) => self.rest.push_back(entry),
        }
    }

    #[inline]
    pub fn pop_front(&mut self) -> Option<T> {
        std::mem::replace(&mut self.first, self.rest.pop_front())
    }
}
