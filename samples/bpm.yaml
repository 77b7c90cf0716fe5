# A studio, two cities on long lines, and a short line between the cities. A policy says who may watch.
# A newcomer in the south is served from the north at once, and then from its own line.
version: 1
scheme: bpm

options:
  policy:
    groups:
      232.1.1.1: { send: [studio], receive: [anna, ben, carla] }
  # accounting: usage.jsonl # then read it with: p4cast usage samples/usage.jsonl

topology:
  switches: { west: {}, relay: {}, north: {}, harbour: {}, hills: {}, south: {} }
  hosts:
    studio: { switch: west }
    anna: { switch: harbour }
    ben: { switch: hills }
    carla: { switch: south }
  links:
    - [west, relay, { delay: 20ms }]
    - [relay, north, { delay: 20ms }]
    - [north, harbour, { delay: 1ms }]
    - [north, hills, { delay: 1ms }]
    - [west, south, { delay: 40ms }]
    - [north, south, { delay: 2ms, cost: 2 }]

channels:
  - { name: news, source: studio, group: 232.1.1.1, receivers: [anna, ben] }

steps:
  - stream: { channel: news, rate: 200 }
  - wait: 500ms
  - join: { channel: news, host: carla }
  - wait: 500ms
  - move: { host: ben, to: south }
  - wait: 500ms
  - stop: news
  - send: { channel: news, count: 100 }
