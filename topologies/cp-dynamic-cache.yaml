# CP-Dynamic and its baselines against the total cache (the paper's figure 8).
extends: cp-dynamic
experiment:
  variants:
    PF-Static: {strategy: popularity}
    MHP-Static: {strategy: mhp}
    LRU-Static: {strategy: lce}
    LRU-Dynamic: {strategy: lru-dynamic}
    CP-Dynamic: {strategy: cp-dynamic}
  vary: {cache_budget.total: [5%, 15%, 25%, 35%, 45%]}
  metrics: [cost.saved_ratio, router_hit_ratio, hit_ratio]
  seeds: 3
