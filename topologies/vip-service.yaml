# The VIP paper's service network experiment at full size, with all its baselines.
# The paper's text names a source, three routers and four consumers; this tree is a guess that fits.
duration: 100s
strategy: {name: vip, slot: 80ms, window: 5000}

# As in the paper: whole objects, unlimited queues, no PIT expiry and no retransmission.
defaults:
  node:
    cache: 5GB
    granularity: object
    window: unlimited
    lifetime: unlimited
    pit_size: unlimited
    retries: 0
  link: {bandwidth: 500Mbps, delay: 0s, queue: unlimited, mtu: 65000}

nodes:
  node1: {cache: 0}
  node2:
  node3:
  node4:
  consumer1:
  consumer2:
  consumer3:
  consumer4:
links:
  - [node1, node2]
  - [node2, node3]
  - [node2, node4]
  - [node3, consumer1]
  - [node3, consumer2]
  - [node4, consumer3]
  - [node4, consumer4]

content:
  - {prefix: /data, producers: [node1], objects: 5000, object_size: 5MB, chunk_size: 50KB}
workload:
  - {consumers: [consumer1, consumer2, consumer3, consumer4], prefix: /data, rate: 200/s, popularity: {zipf: 0.75}}

experiment:
  variants:
    LCE-LRU: {strategy: lce}
    VIP: {}
    LCE-FIFO: {strategy: lce, eviction: fifo}
    LCE-UNIF: {strategy: lce, eviction: random}
    LCE-BIAS: {strategy: lce, eviction: bias}
    LCD-LRU: {strategy: lcd}
    LFU: {strategy: lce, eviction: perfect-lfu}
    AGE: {strategy: age}
    POTENTIAL: {strategy: lce, forwarding: potential}
  # No cache is full before 80 s, so in the paper's 100 s the variants hardly differ.
  vary: {duration: [100s, 400s], workload.0.rate: [50/s, 200/s]}
  seeds: 10
  metrics: [chunk_delay_ms.mean, served.cache, hit_ratio]
