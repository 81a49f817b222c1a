# Four consumers under a binary tree of seven caches, with the producer above the root.
duration: 10s
warmup: 2s
strategy: lce

defaults:
  node: {cache: 25 objects}
  link: {bandwidth: 100Mbps, delay: 2ms}

nodes:
  origin: {cache: 0}
  r1:
  r2:
  r3:
  r4:
  r5:
  r6:
  r7:
  c1: {cache: 0}
  c2: {cache: 0}
  c3: {cache: 0}
  c4: {cache: 0}
links:
  - {between: [origin, r1], delay: 10ms}
  - [r1, r2]
  - [r1, r3]
  - [r2, r4]
  - [r2, r5]
  - [r3, r6]
  - [r3, r7]
  - [r4, c1]
  - [r5, c2]
  - [r6, c3]
  - [r7, c4]

content:
  - {prefix: /video, producers: [origin], objects: 1000, object_size: 16KB, chunk_size: 8KB}
workload:
  - {consumers: [c1, c2, c3, c4], prefix: /video, rate: 50/s, popularity: {zipf: 0.8}}
