# A consumer, three caching routers and a producer in a row.
duration: 10s
warmup: 2s
strategy: lce

defaults:
  node: {cache: 50 objects}
  link: {bandwidth: 100Mbps, delay: 2ms}

nodes:
  alice: {cache: 0}
  r1:
  r2:
  r3:
  origin: {cache: 0}
links:
  - [alice, r1]
  - [r1, r2]
  - [r2, r3]
  - [r3, origin]

content:
  - {prefix: /video, producers: [origin], objects: 1000, object_size: 16KB, chunk_size: 8KB}
workload:
  - {consumers: [alice], prefix: /video, rate: 100/s, popularity: {zipf: 0.8}}
