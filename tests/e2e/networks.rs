//! Small scenarios that several tests vary with `--set`.

/// `alice`, one cache and `origin`, with 1,000 objects of one 1,000-byte chunk.
pub const CHAIN: &str = "
duration: 2s
defaults:
  node: {cache: 0}
  link: {bandwidth: 100Mbps, delay: 2ms}
nodes: {alice: , r1: {cache: 100 objects}, origin: }
links: [[alice, r1], [r1, origin]]
content:
  - {prefix: /v, producers: [origin], objects: 1000, object_size: 1KB, chunk_size: 1KB}
workload:
  - {consumers: [alice], prefix: /v, rate: 100/s, popularity: {zipf: 0.8}}
";

/// Two ways of two hops from `alice` to `origin`, and no caches.
pub const DIAMOND: &str = "
duration: 2s
defaults:
  node: {cache: 0}
  link: {bandwidth: 100Mbps, delay: 2ms}
nodes: [alice, north, south, origin]
links: [[alice, north], [alice, south], [north, origin], [south, origin]]
content:
  - {prefix: /v, producers: [origin], objects: 100000, object_size: 1KB}
workload:
  - {consumers: [alice], rate: 100/s, arrivals: constant, popularity: uniform}
";

/// The frame of an Interest for a one-digit object of `/v`: Ethernet's minimum.
pub const INTEREST_FRAME: f64 = 60.0;
/// The frame of its 1,000-byte Data: Ethernet 14, LpPacket 4, trail 11, Fragment 4, Data 4,
/// name 11, MetaInfo 13, Content 1,004 and signature 39.
pub const DATA_FRAME: f64 = 1_104.0;
