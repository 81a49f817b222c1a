# A ring of six routers with a chord, so that no one failure cuts a consumer off.
duration: 8s
warmup: 3s

defaults:
  node: {cache: 10 objects}
  link: {bandwidth: 100Mbps, delay: 10ms}

nodes:
  server: {cache: 0}
  a:
  b:
  c:
  d:
  e:
  f:
links:
  - [server, a]
  - [a, b]
  - [b, c]
  - [c, d]
  - [d, e]
  - [e, f]
  - [f, a]
  - [b, e]

content:
  - {prefix: /video, producers: [server], objects: 200, object_size: 3KB, chunk_size: 1KB}
workload:
  - {consumers: [c, d, e, f], prefix: /video, rate: 40/s, popularity: {zipf: 0.9}}
