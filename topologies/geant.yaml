# GÉANT, the European research network: 22 nodes and 36 links, with delays from distances.
# The graph is SNDlib's `geant` instance, by way of the topohub package.
duration: 30s
warmup: 10s
strategy: lce

topology: geant
defaults:
  node: {cache: 2%}
  link: {bandwidth: 100Mbps}

content:
  - {prefix: /video, producers: [ny, gr, se], objects: 2000, object_size: 8KB}
workload:
  - {consumers: all, prefix: /video, rate: 20/s, popularity: {zipf: 0.8}}
