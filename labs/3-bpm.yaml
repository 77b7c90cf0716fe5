version: 1
topology: campus.yaml
scheme: bpm
legacy: [s7]
channels:
  - { name: news, source: h1, group: 232.1.1.1, receivers: [h5, h6, h8, h9] }
steps:
  - send: { channel: news, count: 10 }
  - join: { channel: news, host: h4 }
  - fail: [s4, s7]
  - send: { channel: news, count: 10 }
