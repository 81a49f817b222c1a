# `ccnemu sim FILE` runs this in virtual time, and `ccnemu run FILE` as real processes.
seed: 1
duration: 10s
warmup: 0s              # requests that start earlier are not measured

strategy: lce           # `ccnemu list` shows the choices for these two
eviction: lru

topology: TOPOLOGY

defaults:
  node: {cache: 1%}     # of the catalogue; or 50 objects, 400 chunks, 2MB
  link: {}              # such as {bandwidth: 1Gbps, delay: 2ms}, where the topology is silent

content:
  - prefix: /content
    producers: PRODUCERS
    objects: 1000
    object_size: 1KB

workload:
  - prefix: /content
    consumers: CONSUMERS
    rate: 10/s          # for each consumer
    popularity: {zipf: 0.8}
