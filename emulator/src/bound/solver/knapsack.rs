//! Fills a cache with what saves most for its room.

/// Candidates that are tried for the last bit of room.
const MOST_FILLERS: usize = 1_000;

#[derive(Clone, Copy)]
pub struct Candidate {
    pub index: u32,
    /// The saving for each unit of room.
    pub density: f32,
    pub room: f64,
}

/// Moves to the front the densest candidates, as many as fit, and counts them. The one that
/// follows them is the densest of the rest. It takes linear time (Balas and Zemel, 1980).
pub fn densest_first(candidates: &mut [Candidate], mut capacity: f64) -> usize {
    let (mut taken, mut end) = (0, candidates.len());
    while taken < end {
        let middle = (end - taken) / 2;
        let (denser, pivot, _) = candidates[taken..end].select_nth_unstable_by(middle, order);
        let room = denser.iter().map(|candidate| candidate.room).sum::<f64>() + pivot.room;
        if room <= capacity {
            capacity -= room;
            taken += middle + 1;
        } else {
            end = taken + middle;
        }
    }
    taken
}

/// A choice of whole candidates that fits: the densest, then whatever goes into the room left.
pub fn pack(candidates: &mut Vec<Candidate>, capacity: f64) {
    let taken = densest_first(candidates, capacity);
    let mut free = capacity - candidates[..taken].iter().map(|own| own.room).sum::<f64>();
    let mut rest: Vec<_> = candidates.drain(taken..).filter(|own| own.room <= free).collect();
    if rest.len() > MOST_FILLERS {
        rest.select_nth_unstable_by(MOST_FILLERS, order);
        rest.truncate(MOST_FILLERS);
    }
    rest.sort_unstable_by(order);
    for candidate in rest {
        if candidate.room <= free {
            free -= candidate.room;
            candidates.push(candidate);
        }
    }
}

fn order(a: &Candidate, b: &Candidate) -> std::cmp::Ordering {
    b.density.total_cmp(&a.density).then(a.index.cmp(&b.index))
}
