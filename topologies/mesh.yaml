# Two consumers contend for two 10 Mbps paths; the engines are compared on it.
duration: 20s
warmup: 2s
forwarding: random

defaults:
  node: {cache: 20 objects}
  link: {bandwidth: 100Mbps, delay: 5ms}

nodes:
  alice: {cache: 0}
  bob: {cache: 0}
  edge:
  north:
  south:
  origin: {cache: 0}
links:
  - [alice, edge]
  - [bob, edge]
  - {between: [edge, north], bandwidth: 10Mbps}
  - {between: [edge, south], bandwidth: 10Mbps}
  - [north, origin]
  - [south, origin]

content:
  - {prefix: /video, producers: [origin], objects: 300, object_size: 16KB}
workload:
  - {consumers: [alice, bob], prefix: /video, rate: 70/s, popularity: {zipf: 0.8}}
