# The NCCM paper's example: three users decode two chunks from three one-chunk caches.
# The plan costs 9: three cached chunks, and six carried in each round of requests.
duration: 10s
warmup: 4s # the first plan comes after 2s, and the next round fills the caches
strategy: nccm

defaults:
  node: {cache: 0, cache_cost: 1}
  link: {bandwidth: 100Mbps, delay: 1ms, cost: 1}

nodes:
  u1: {x: 0, y: 4}
  u2: {x: 3.5, y: -2}
  u3: {x: -3.5, y: -2}
  c1: {cache: 1 chunks, x: -1.75, y: 1}
  c2: {cache: 1 chunks, x: 1.75, y: 1}
  c3: {cache: 1 chunks, x: 0, y: -2}
  hub: {x: 0, y: 0}
  server: {x: 0, y: 1.5}
links:
  - [u1, c1]
  - [u1, c2]
  - [u2, c2]
  - [u2, c3]
  - [u3, c3]
  - [u3, c1]
  - [hub, c1]
  - [hub, c2]
  - [hub, c3]
  - {between: [server, hub], cost: 3}

content:
  - {prefix: /f1, producers: [server], objects: 1, object_size: 2KB, chunk_size: 1KB}
workload:
  - {consumers: [u1, u2, u3], prefix: /f1, rate: 2/s, arrivals: constant, synchronised: true}
