# Every router of GÉANT asks for videos from three servers.
duration: 30s
warmup: 10s
strategy: neighbours

topology: geant
defaults:
  node: {cache: 2%}

content:
  - {prefix: /video, producers: [ny, gr, se], objects: 2000, object_size: 8KB}
workload:
  - {consumers: all, prefix: /video, rate: 20/s, popularity: {zipf: 0.8}}
