# The VIP paper's GEANT experiment at full size, with all its baselines.
duration: 100s
strategy: {name: vip, slot: 200ms, window: 5000}

# As in the paper: whole objects, unlimited queues, no PIT expiry and no retransmission.
defaults:
  node:
    cache: 2GB
    granularity: object
    window: unlimited
    lifetime: unlimited
    pit_size: unlimited
    retries: 0
  link: {bandwidth: 200Mbps, delay: 0s, queue: unlimited, mtu: 65000}

topology: {name: geant, ignore: [delay]}

content:
  - {prefix: /data, producers: all, objects: 2000, object_size: 5MB, chunk_size: 50KB}
workload:
  - {consumers: all, prefix: /data, rate: 50/s, popularity: {zipf: 0.75}}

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
  vary: {workload.0.rate: [10/s, 30/s, 50/s]}
  seeds: 10
  metrics: [chunk_delay_ms.mean, served.cache, hit_ratio]
