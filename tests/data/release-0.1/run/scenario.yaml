name: old
seed: 1
duration: 1s
warmup: 0s
drain: unlimited
interval: 250ms
strategy: lce
eviction: lru
forwarding: best-route
defaults:
  node:
    granularity: chunk
    pit_size: 200000
    window: 16
    lifetime: 4s
    retries: 10
  link:
    bandwidth: 100Mbps
    delay: 1ms
    jitter: 0s
    loss: 0%
    queue: 1000 packets
    mtu: 9000
    weight: 1.0
    cost: 1.0
nodes:
  alice:
    cache: 0
  origin:
    cache: 0
  r:
    cache: 2 objects
links:
- between:
  - alice
  - r
- between:
  - origin
  - r
content:
- prefix: /v
  producers:
  - origin
  replicate: false
  objects: 4
  object_size: 1KB
  chunk_size: 8KB
workload:
- prefix: /v
  consumers:
  - alice
  arrivals: constant
  rate: 10/s
  popularity:
    zipf: 0.8
    offset: 0.0
events: []
