# The JSON Schema of a scenario. schema.rs adds the strategies, and tests hold this file, the
# reader and docs/scenario.md to the same keys.
$schema: http://json-schema.org/draft-07/schema#
title: ccnemu scenario
type: object
additionalProperties: false
patternProperties: {'^x-': {description: Ignored; a place for YAML anchors}}
properties:
  name: {type: [string, number], description: "The name in results; by default the file's"}
  extends: {type: string, description: A built-in scenario that supplies each top-level key missing here}
  seed: {type: integer, minimum: 0, default: 1, description: Decides every random choice}
  duration: {$ref: '#/definitions/quantity', default: 10s, description: "Requests start during this time. With only traces, the default is their length"}
  warmup: {$ref: '#/definitions/quantity', default: 0s, description: Requests that start earlier are not measured}
  drain: {$ref: '#/definitions/quantity', default: unlimited, description: How long open requests may go on after `duration`}
  interval: {$ref: '#/definitions/quantity', description: "The step of the time series; by default at most 100 steps, of 100ms or more"}
  strategy: &strategy {$ref: '#/definitions/strategy', default: lce, description: "What is cached where: a name, or `{name: prob, p: 0.5}`"}
  eviction: &eviction {$ref: '#/definitions/eviction', default: lru, description: What leaves a full cache}
  forwarding: &forwarding {$ref: '#/definitions/forwarding', default: best-route, description: Where an Interest goes}
  forwarding_by_prefix: &forwarding_by_prefix
    type: [object, 'null']
    additionalProperties: {$ref: '#/definitions/forwarding'}
    description: "Other rules for some names, as in `{/sync: multicast}`; the longest prefix wins"
  topology: {anyOf: [{type: string}, {$ref: '#/definitions/import'}, {$ref: '#/definitions/generator'}], description: "`geant`, a file or a generator"}
  routing: {enum: [weight, delay, hops], default: weight, description: "What routes minimise: the links' `weight`, their `delay`, or `hops`"}
  defaults: {$ref: '#/definitions/defaults', description: Settings for every node and link}
  cache_budget: {$ref: '#/definitions/cache_budget', description: "One cache size, spread over the nodes"}
  nodes:
    anyOf: [{type: array, items: {$ref: '#/definitions/name'}}, {type: [object, 'null'], additionalProperties: {$ref: '#/definitions/node'}}]
    description: Names with their settings, or a list of names; adds to or adjusts the topology
  links:
    type: [array, 'null']
    items: {anyOf: [{$ref: '#/definitions/pair'}, {$ref: '#/definitions/link'}]}
    description: A list of `[a, b]` or of maps; adds to or adjusts the topology
  content: {type: [array, 'null'], items: {$ref: '#/definitions/content'}, description: The objects and their producers}
  workload: {type: [array, 'null'], items: {$ref: '#/definitions/workload'}, description: "The requests; all items run at once"}
  events: {type: [array, 'null'], items: {$ref: '#/definitions/event'}, description: Changes during the run}
  apps: {type: [array, 'null'], items: {$ref: '#/definitions/app'}, description: "Programs to run inside nodes, in real time only"}
  workdir: {type: string, description: "Where `apps` and a node's `command` run; by default the scenario's folder"}
  expect:
    type: object
    additionalProperties: {anyOf: [{type: [number, string, boolean]}, {type: object, additionalProperties: false, properties: {min: {type: number}, max: {type: number}}}]}
    description: "Values or bounds that the summary must meet, as in `hit_ratio: {min: 0.3, max: 0.5}`"
  experiment: {$ref: '#/definitions/experiment', description: What `ccnemu compare` runs}

definitions:
  name: {type: [string, number, boolean]}
  pair: {type: array, items: {$ref: '#/definitions/name'}, minItems: 2, maxItems: 2}
  quantity: {anyOf: [{type: string}, {const: 0}]}
  range: {type: array, items: {type: [string, number]}, minItems: 2, maxItems: 2}
  limit: {anyOf: [{type: integer, minimum: 1}, {const: unlimited}]}
  set:
    anyOf:
      - {enum: [all, leaves, interior, largest-component, producers, consumers]}
      - {$ref: '#/definitions/name'}
      - {type: array, items: {$ref: '#/definitions/name'}}
      - {$ref: '#/definitions/rule'}

  import:
    type: object
    additionalProperties: false
    properties:
      file: {type: string, description: A topology file in any known format}
      name: {enum: [geant], description: "A built-in topology, in place of `file`"}
      format: {enum: [brite, caida, dot, edges, edges-after-counts, gml, graphml, inet, matrix, mini-ndn, ndnsim, node-link, rocketfuel, sndlib], description: "The file's format, where its content leaves a doubt"}
      values: {type: [array, string], items: {type: string}, description: "What a matrix's cells or an edge list's columns after the ends are, as in `[delay_ms, weight]`; or the unit of bare bandwidths in a format that fixes none, as in `bandwidth_kbps`"}
      no_link: {type: [number, string], description: "The number that stands for no link in a matrix, such as 9999, or `none`"}
      ignore: {type: [array, string], items: {enum: [bandwidth, delay, jitter, loss, loss_burst, queue, aqm, mtu, weight, cost, cache]}, description: "Link settings, or `cache`, to take from `defaults` even where the topology has them"}
  generator:
    type: object
    additionalProperties: false
    required: [generate]
    properties:
      generate: {enum: [line, ring, star, tree, grid, waxman, barabasi-albert], description: "`line`, `ring`, `star`, `tree`, `grid`, `waxman` or `barabasi-albert`"}
      nodes: {type: integer, minimum: 1, description: "How many nodes, for all but `tree` and `grid`"}
      depth: {type: integer, minimum: 1, description: Links from a tree's root to each leaf}
      fanout: {type: integer, minimum: 1, default: 2, description: Children of each inner node of a tree}
      rows: {type: integer, minimum: 1, description: Rows of a grid}
      columns: {type: integer, minimum: 1, description: Columns of a grid}
      alpha: {type: number, exclusiveMinimum: 0, default: 0.1, description: "Waxman's reach, as a share of the longest distance"}
      beta: {type: number, exclusiveMinimum: 0, maximum: 10, default: 0.4, description: Waxman's probability of a link at distance 0; above 1 the shortest links are certain}
      attach: {type: integer, minimum: 1, default: 2, description: Links that each new Barabási-Albert node makes}
      seed: {type: integer, minimum: 0, description: "Holds a random graph fixed; by default the scenario's seed"}
  defaults:
    type: [object, 'null']
    additionalProperties: false
    properties:
      node: {$ref: '#/definitions/node_settings', description: Node settings}
      link: {$ref: '#/definitions/link_settings', description: Link settings}
  node_settings:
    type: [object, 'null']
    additionalProperties: false
    properties:
      cache_cost_per: {enum: [node, object], default: node, description: "Who draws from a range of `cache_cost`: each node, or each object at each node"}
      <<: &node_settings
        cache: {anyOf: [{$ref: '#/definitions/quantity'}, {$ref: '#/definitions/range'}], default: 1000 chunks, description: "`50 objects`, `400 chunks`, `2MB`, `1%` of the catalogue, or `0`"}
        cache_cost: {anyOf: [{type: number, minimum: 0}, {$ref: '#/definitions/range'}], default: 0, description: "For each chunk held, in cost metrics and planners"}
        granularity: {enum: [chunk, object], default: chunk, description: "What the cache admits and evicts at a time: `chunk` or `object`"}
        preload: {type: [array, string], items: {type: string}, description: "In the cache at the start, as in `[/video/1, /video/2/seg=0]`"}
        pit_size: {$ref: '#/definitions/limit', default: 200000, description: "The most pending Interests, or `unlimited`"}
        window: {$ref: '#/definitions/limit', default: 16, description: "Chunks of one request that may be outstanding, or `unlimited`"}
        lifetime: {type: string, default: 4s, description: "Of the consumer's Interests, or `unlimited`"}
        retries: {type: integer, minimum: 0, maximum: 1000, default: 10, description: "Retransmissions of a chunk; 0 also turns congestion control off"}
        congestion: {enum: [cubic, aimd, none], default: cubic, description: "The consumer's congestion control: `cubic`, `aimd` or `none`"}
        strategy: *strategy
        eviction: *eviction
        forwarding: *forwarding
        forwarding_by_prefix: *forwarding_by_prefix
  node:
    type: [object, 'null']
    additionalProperties: false
    properties:
      <<: *node_settings
      routes:
        type: [object, 'null']
        additionalProperties: {$ref: '#/definitions/name'}
        description: "The neighbour to send a prefix to while their link is up, as in `{/video: r3}`"
      x: {type: number, description: "Position for drawing, with `y`"}
      'y': {type: number, description: "Position for drawing, with `x`"}
      longitude: {type: number, minimum: -180, maximum: 180, description: "Position for drawing, in degrees east"}
      latitude: {type: number, minimum: -90, maximum: 90, description: "Position for drawing, in degrees north"}
      command: {type: string, description: "A shell line to run in place of the built-in forwarder, in real time only"}
      ready: {type: string, description: A shell line that succeeds once `command` is ready}
      prefixes: {type: [array, string], items: {type: string}, description: Prefixes to route towards this node from the start}
  link_settings:
    type: [object, 'null']
    additionalProperties: false
    properties: &link_settings
      bandwidth: {anyOf: [{type: string}, {$ref: '#/definitions/range'}], default: 100Mbps, description: Counts the Ethernet header and payload}
      delay: {anyOf: [{$ref: '#/definitions/quantity'}, {$ref: '#/definitions/range'}], default: 1ms, description: One way}
      jitter: {anyOf: [{$ref: '#/definitions/quantity'}, {$ref: '#/definitions/range'}], default: 0s, description: "The delay varies uniformly by up to this, either way; frames keep their order"}
      loss: {anyOf: [{$ref: '#/definitions/quantity'}, {$ref: '#/definitions/range'}], default: 0%, description: The chance that a frame is lost}
      loss_burst: {anyOf: [{type: number, minimum: 1, maximum: 1000000}, {const: none}, {$ref: '#/definitions/range'}], default: none, description: "The mean run of lost frames; with `none` each is lost independently"}
      queue: {anyOf: [{$ref: '#/definitions/quantity'}, {$ref: '#/definitions/range'}], default: 1000 packets, description: "Drop-tail: `100 packets`, `64KB` or `unlimited`"}
      aqm: {enum: [none, codel, mark], default: none, description: "`codel` drops from a slow queue, and `mark` sets congestion marks"}
      mtu: {type: integer, minimum: 128, maximum: 65500, default: 9000, description: Larger packets are fragmented}
      weight: {anyOf: [{type: number, minimum: 0}, {$ref: '#/definitions/range'}], default: 1, description: The routing metric}
      cost: {anyOf: [{type: number, minimum: 0}, {$ref: '#/definitions/range'}], default: 1, description: "For each chunk carried, in cost metrics and planners"}
  link:
    type: object
    additionalProperties: false
    required: [between]
    properties:
      <<: *link_settings
      between: {$ref: '#/definitions/pair', description: "The two ends, as in `[r1, r2]`"}
      reverse: &reverse {$ref: '#/definitions/link_settings', description: Settings that differ from the second end to the first}
  cache_budget:
    type: object
    additionalProperties: false
    required: [total]
    properties:
      total: {$ref: '#/definitions/quantity', description: "The sum of the caches, written as `cache` is"}
      by: {enum: [uniform, degree, betweenness], default: uniform, description: "`uniform`, or in proportion to `degree` or `betweenness`"}
      nodes: {$ref: '#/definitions/set', default: all, description: The set of nodes that share it}
      weights: {type: object, additionalProperties: {type: number, minimum: 0, maximum: 1000}, description: "A factor on the part of each node named, as in `{core: 5}`"}
  rule:
    type: object
    additionalProperties: false
    properties:
      among: {$ref: '#/definitions/set', default: all, description: The set to choose from}
      except: {$ref: '#/definitions/set', description: A set to leave out}
      random: {type: [integer, string], minimum: 1, pattern: "%$", description: "Take this many, by the seed. Any of these counts may be a share, as in `10%`"}
      highest_degree: {type: [integer, string], minimum: 1, pattern: "%$", description: Take this many with the most links}
      lowest_degree: {type: [integer, string], minimum: 1, pattern: "%$", description: Take this many with the fewest links}
      highest_betweenness: {type: [integer, string], minimum: 1, pattern: "%$", description: Take this many that lie on the most shortest paths}
  content:
    type: object
    additionalProperties: false
    required: [prefix, producers]
    properties:
      prefix: {type: string, description: "The name above the objects, such as `/video`"}
      producers: {$ref: '#/definitions/set', description: "A set of nodes; each object gets one of them, by the seed"}
      replicate: {type: boolean, default: false, description: Every producer has every object}
      objects: {type: integer, minimum: 1, maximum: 100000000, description: "How many, numbered from 1; may be left to a trace"}
      object_size: {anyOf: [{type: string}, {$ref: '#/definitions/range'}], description: "A size, or `[1KB, 1MB]` for uniformly drawn ones; by default one chunk"}
      chunk_size: {type: string, default: 8KB, description: The content of one Data packet}
      freshness: {$ref: '#/definitions/quantity', description: Consumers refuse cached copies older than this}
      directory: {type: string, description: "A folder whose files are the objects, in place of `objects` and `object_size`"}
  workload:
    type: object
    additionalProperties: false
    properties:
      name: {$ref: '#/definitions/name', description: "The results give its own figures under `workloads.NAME`"}
      prefix: {type: string, description: "The content asked for; optional if there is only one"}
      consumers: {$ref: '#/definitions/set', description: "A set of nodes; optional for a trace that names nodes"}
      rate: {$ref: '#/definitions/quantity', description: "Requests of each consumer, such as `100/s`; also paces a trace that has no times"}
      arrivals: {enum: [poisson, constant, closed-loop], default: poisson, description: "`poisson`, `constant` or `closed-loop`"}
      outstanding: {type: integer, minimum: 1, maximum: 10000, default: 1, description: Requests that a closed-loop consumer keeps open}
      think: {$ref: '#/definitions/quantity', default: 0s, description: A closed loop's pause after each request}
      popularity: {anyOf: [{enum: [uniform, sequential]}, {$ref: '#/definitions/popularity'}], description: "`uniform`, `sequential` or a map; by default Zipf 0.8"}
      shot_noise: {$ref: '#/definitions/shot_noise', description: "Objects that are born and fade, in place of `popularity`"}
      synchronised: {type: boolean, default: false, description: All its consumers draw the same times and ranks}
      start: {$ref: '#/definitions/quantity', default: 0s, description: When it begins}
      stop: {$ref: '#/definitions/quantity', description: "When it ends, if before `duration`"}
      requests: {type: integer, minimum: 1, description: The most requests that each consumer makes}
      missing: {type: boolean, default: false, description: "Ask for names under the prefix that no producer answers"}
      trace: {type: string, description: "A file to replay, in place of generated requests"}
      columns: {$ref: '#/definitions/columns', description: "Which of the trace's columns is which, as in `{time: 1, object: url}`"}
      filter: {type: object, additionalProperties: {type: [array, string, number]}, description: "Only rows with these values are requests, as in `{op: [get, gets]}`"}
      sizes: {enum: [content, trace], default: content, description: "`trace` gives each object the size that the trace states"}
      size_unit: {type: string, description: "Of the trace's bare sizes, such as `KB` or `512B`; by default the heading's, or bytes"}
      time_unit: {type: string, description: "Of the trace's bare times, such as `ms`, `100ns` or `d`; by default the heading's, or seconds"}
      midnight: {type: boolean, description: "Whether times of day with no date begin a new day where they fall by over an hour"}
      rebase: {type: boolean, default: false, description: "Count the trace's times from its first request"}
      speedup: {type: number, exclusiveMinimum: 0, default: 1, description: Divides the trace's times}
      renumber: {type: boolean, default: false, description: Take the trace's ids as labels even if they are numbers}
  columns:
    type: object
    additionalProperties: false
    properties:
      time: {type: [string, integer], description: "When the request starts"}
      node: {type: [string, integer], description: "The consumer, or the client that one stands in for"}
      object: {type: [string, integer], description: "What is asked for"}
      size: {type: [string, integer], description: "The object's size, for `sizes: trace`"}
      host: {type: [string, integer], description: "The site, if one path under two sites is two objects"}
  popularity:
    type: object
    additionalProperties: false
    properties:
      zipf: {type: number, minimum: 0, maximum: 20, default: 0.8, description: "The exponent; 0 is uniform"}
      offset: {type: number, minimum: 0, default: 0, description: "Mandelbrot's offset, added to the rank"}
      class_size: {type: integer, minimum: 1, default: 1, description: "So many objects in a row share one rank"}
      order: {enum: [random, sequential], default: random, description: "`random` draws ranks; `sequential` takes them in turn"}
      top: {type: integer, minimum: 1, description: Ask only for this many of the first ranks}
      ranking: {enum: [shared, per-consumer], default: shared, description: "`shared`, or `per-consumer` for a random ranking each"}
      shift: {$ref: '#/definitions/shift', description: How the ranking changes over time}
  shift:
    type: object
    additionalProperties: false
    required: [every]
    properties:
      every: {type: string, description: The time between changes}
      by: {type: integer, minimum: 0, description: "Objects that move from the bottom to the top; by default all are ranked afresh"}
  shot_noise:
    type: object
    additionalProperties: false
    required: [births, life]
    properties:
      births: {type: string, description: "The rate of new objects, such as `10/s`"}
      life: {type: string, description: How long an object is in demand}
      fade: {enum: [exponential, abrupt], default: exponential, description: "`exponential`, with `life` as its time constant, or `abrupt` at the end of `life`"}
      tail: {type: number, minimum: 1.1, maximum: 1000, default: 2.5, description: "The shape of the Pareto law of the objects' volumes; lower is more skewed"}
  event:
    type: object
    additionalProperties: false
    required: [at, set]
    properties:
      at: {$ref: '#/definitions/quantity', description: When it happens}
      link: {$ref: '#/definitions/pair', description: "The link, as in `[r1, r2]`"}
      node: {$ref: '#/definitions/name', description: "The node, in place of `link`"}
      set:
        anyOf: [{enum: [down, up]}, {type: object, additionalProperties: false, properties: {<<: *link_settings, reverse: *reverse}}]
        description: "`down`, `up`, or for a link new `bandwidth`, `delay`, `jitter`, `loss`, `loss_burst`, `queue`, `aqm` and `reverse`"
  app:
    type: object
    additionalProperties: false
    required: [node, run]
    properties:
      node: {$ref: '#/definitions/set', description: The set of nodes to run it in}
      run: {type: string, description: A line for the shell}
      at: {$ref: '#/definitions/quantity', default: 0s, description: When it starts}
      wait: {type: boolean, default: false, description: The run lasts until it ends}
  experiment:
    type: object
    additionalProperties: false
    properties:
      variants: {type: object, additionalProperties: {type: [object, 'null']}, description: "Named changes to compare, as in `{LCD: {strategy: lcd}}`"}
      vary: {type: object, additionalProperties: {type: array}, description: "Dotted keys with their values, as in `{workload.0.rate: [50/s, 100/s]}`"}
      sweeps: {type: object, additionalProperties: {type: object, additionalProperties: {type: array}}, description: "Named alternatives to `vary`, as in `{load: {workload.0.rate: [50/s, 100/s]}}`, for `compare --sweep load`"}
      seeds: {type: integer, minimum: 1, description: How many seeds each case gets}
      engine: {enum: [sim, run], default: sim, description: "`sim` or `run`"}
      metrics: {type: [array, string], items: {type: string}, description: The figures to tabulate and plot}
      bound: {type: boolean, default: false, description: Whether to show the most that any placement can save}
      claims: {type: object, additionalProperties: {$ref: '#/definitions/claim'}, description: "What `compare` is to judge, each under the sentence that states it"}
  claim:
    type: object
    additionalProperties: false
    required: [metric, variant]
    properties:
      metric: {type: string, description: "One figure of the summary, as in `delay_ms.mean`"}
      variant: {$ref: '#/definitions/name', description: The variant that the claim is about}
      against: {anyOf: [{$ref: '#/definitions/name'}, {type: array, items: {$ref: '#/definitions/name'}}], description: "The variants to which its ratio is taken; without any, the figure itself is bounded"}
      min: {type: number, description: The least that is claimed}
      max: {type: number, description: The most that is claimed}
      at: {type: object, description: "Dotted keys with the values at which it is claimed; by default at every point"}
