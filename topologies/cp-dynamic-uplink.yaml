# CP-Dynamic and LRU-Dynamic against the uplink that peers may use (the paper's figure 11a).
extends: cp-dynamic
experiment:
  variants:
    LRU-Dynamic: {strategy: lru-dynamic}
    CP-Dynamic: {strategy: cp-dynamic}
  vary: {strategy.uplink: [0%, 2%, 5%, 10%, 20%, 80%]}
  metrics: [cost.saved_ratio, router_hit_ratio, hit_ratio]
  seeds: 3
