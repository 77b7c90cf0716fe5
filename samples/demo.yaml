# Three channels across Abilene, with a join and a leave. Try it with --scheme dom, bpm or xcast.
version: 1
topology: abilene.yaml
scheme: dom
options: { delta: 2 } # so that Xcast needs state even on trees this small

channels:
  - { name: news, source: h0, group: 232.1.1.1, receivers: [h3, h4, h7, h8, h9] }
  - { name: sport, source: h0, group: 232.1.1.2, receivers: [h3, h5] }
  - { name: film, source: h5, group: 232.1.1.3, receivers: [h1, h2, h6] }

steps:
  - send: { channel: news, count: 100 }
  - send: { channel: sport, count: 100 }
  - send: { channel: film, count: 100, size: 1200 }
  - join: { channel: news, host: h5 }
  - leave: { channel: news, host: h7 }
  - send: { channel: news, count: 100 }
