# The Internet2 Abilene backbone: 11 cities and 14 links.
# A link's weight is its great-circle length in km, and its delay that length at 200,000 km/s.
# The real links carried 10 Gbps.
duration: 10s
warmup: 2s
strategy: lce

defaults:
  node: {cache: 5%}
  link: {bandwidth: 100Mbps}

nodes:
  Seattle: {longitude: -122.33, latitude: 47.61}
  Sunnyvale: {longitude: -122.04, latitude: 37.37}
  LosAngeles: {longitude: -118.24, latitude: 34.05}
  Denver: {longitude: -104.98, latitude: 39.74}
  KansasCity: {longitude: -94.63, latitude: 39.11}
  Houston: {longitude: -95.36, latitude: 29.76}
  Chicago: {longitude: -87.65, latitude: 41.85}
  Indianapolis: {longitude: -86.16, latitude: 39.77}
  Atlanta: {longitude: -84.39, latitude: 33.75}
  Washington: {longitude: -77.04, latitude: 38.9}
  NewYork: {longitude: -74.01, latitude: 40.71}
links:
  - {between: [Seattle, Sunnyvale], delay: 5.69ms, weight: 1139}
  - {between: [Seattle, Denver], delay: 8.21ms, weight: 1641}
  - {between: [Sunnyvale, LosAngeles], delay: 2.52ms, weight: 504}
  - {between: [Sunnyvale, Denver], delay: 7.52ms, weight: 1504}
  - {between: [LosAngeles, Houston], delay: 11.03ms, weight: 2207}
  - {between: [Denver, KansasCity], delay: 4.46ms, weight: 891}
  - {between: [KansasCity, Houston], delay: 5.21ms, weight: 1042}
  - {between: [KansasCity, Indianapolis], delay: 3.65ms, weight: 731}
  - {between: [Houston, Atlanta], delay: 5.64ms, weight: 1127}
  - {between: [Indianapolis, Chicago], delay: 1.32ms, weight: 263}
  - {between: [Indianapolis, Atlanta], delay: 3.44ms, weight: 688}
  - {between: [Chicago, NewYork], delay: 5.73ms, weight: 1146}
  - {between: [Atlanta, Washington], delay: 4.36ms, weight: 872}
  - {between: [Washington, NewYork], delay: 1.64ms, weight: 328}

content:
  - {prefix: /video, producers: [NewYork, Sunnyvale], objects: 1000, object_size: 16KB, chunk_size: 8KB}
workload:
  - {consumers: all, prefix: /video, rate: 20/s, popularity: {zipf: 0.8}}
