# CP-Dynamic and its baselines against the Zipf exponent (the paper's figure 7).
extends: cp-dynamic
experiment:
  variants:
    PF-Static: {strategy: popularity}
    MHP-Static: {strategy: mhp}
    LRU-Static: {strategy: lce}
    LRU-Dynamic: {strategy: lru-dynamic}
    CP-Dynamic: {strategy: cp-dynamic}
  vary: {workload.0.popularity.zipf: [0.2, 0.4, 0.6, 0.8, 1.0, 1.2]}
  metrics: [cost.saved_ratio, router_hit_ratio, hit_ratio]
  seeds: 3
