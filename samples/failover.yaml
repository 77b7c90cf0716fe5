# A stream from New York, while a link fails, a switch and the controller restart, and a receiver moves.
version: 1
topology: abilene.yaml
scheme: bpm

channels:
  - { name: news, source: h0, group: 232.1.1.1, receivers: [h3, h5, h9] }

steps:
  - stream: { channel: news, rate: 200 }
  - wait: 300ms
  - fail: [s1, s10] # Chicago to Indianapolis, on the way to Seattle
  - wait: 300ms
  - restore: [s1, s10]
  - restart: s7 # Kansas City comes back blank
  - restart: controller
  - move: { host: h5, to: s4 }
  - wait: 300ms
  - stop: news
  - send: { channel: news, count: 100 } # every receiver must be served again
