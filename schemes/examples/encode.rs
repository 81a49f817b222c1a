//! Times every coding kernel of this processor, for `scripts/benchmarks/rscb.py`.
//!
//! Reads a 10×10 matrix and 10 blocks from standard input. For each kernel, prints its name, the
//! seconds of its fastest batch per encoding, and the coded blocks in hexadecimal.

use std::hint::black_box;
use std::io::{self, Read};
use std::time::Instant;

use ccnemu_schemes::Kernel;

const BLOCKS: usize = 10;
const LENGTH: usize = 8192;
const BATCHES: usize = 20;
const BATCH: u32 = 20;

#[repr(align(64))]
struct Generation([[u8; LENGTH]; BLOCKS]);

fn main() -> io::Result<()> {
    let mut matrix = [0; BLOCKS * BLOCKS];
    let mut originals = Generation([[0; LENGTH]; BLOCKS]);
    io::stdin().read_exact(&mut matrix)?;
    io::stdin().read_exact(originals.0.as_flattened_mut())?;
    let sources = originals.0.each_ref().map(|block| block.as_slice());
    for kernel in Kernel::available() {
        let mut coded = Generation([[0; LENGTH]; BLOCKS]);
        let mut outputs = coded.0.each_mut().map(|block| block.as_mut_slice());
        let mut fastest = f64::INFINITY;
        for _ in 0..BATCHES {
            let start = Instant::now();
            for _ in 0..BATCH {
                kernel.encode(black_box(&matrix), &sources, black_box(&mut outputs));
            }
            fastest = fastest.min(start.elapsed().as_secs_f64() / f64::from(BATCH));
        }
        let hex: String = coded.0.as_flattened().iter().map(|byte| format!("{byte:02x}")).collect();
        println!("{} {fastest:e} {hex}", kernel.name());
    }
    Ok(())
}
