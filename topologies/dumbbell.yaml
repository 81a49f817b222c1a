# Two flows that contend for one 10 Mbps link.
duration: 10s
warmup: 2s
strategy: lce

defaults:
  node: {cache: 0}
  link: {bandwidth: 100Mbps, delay: 1ms}

nodes:
  alice:
  bob:
  left: {cache: 20 objects}
  right:
  films:
  news:
links:
  - [alice, left]
  - [bob, left]
  - {between: [left, right], bandwidth: 10Mbps, delay: 10ms}
  - [right, films]
  - [right, news]

content:
  - {prefix: /films, producers: [films], objects: 1000, object_size: 32KB, chunk_size: 8KB}
  - {prefix: /news, producers: [news], objects: 1000, object_size: 32KB, chunk_size: 8KB}
workload:
  - {consumers: [alice], prefix: /films, rate: 18/s, popularity: {zipf: 0.8}}
  - {consumers: [bob], prefix: /news, rate: 18/s, popularity: {zipf: 0.8}}
