# BAIC against CEE, LCD, Prob 0.5 and betweenness under its paper's workload.
# The paper's network is Rocketfuel's AS1755: add --set topology.file=1755.latencies.intra.
# docs/schemes/baic.md explains the sizes, and how to run the paper's full length.
duration: 32s
warmup: 20s
strategy: {name: baic, period: 4s}
eviction: lfu

topology: geant
defaults:
  link: {bandwidth: 100Mbps}
cache_budget: {total: 7500 objects}

content:
  - {prefix: /content, producers: all, objects: 71000, object_size: 8KB}
workload:
  - {consumers: all, prefix: /content, rate: 100/s, popularity: {zipf: 0.7}}

experiment:
  variants:
    CEE: {strategy: lce}
    LCD: {strategy: lcd}
    Prob0.5: {strategy: {name: prob, p: 0.5}}
    BETW: {strategy: betweenness}
    Popularity: {strategy: popularity}
    BAIC-SVM: {strategy: {name: baic, period: 4s, learner: svm}}
    BAIC: {strategy: {name: baic, period: 4s}}
  vary: {cache_budget.total: [2500 objects, 7500 objects, 15000 objects]}
  seeds: 3
  metrics: [server_load, hops.reduction, delay_ms.mean, insertions_per_chunk, reuse_ratio, utilisation.mean, coverage]
