version: 1
topology: campus.yaml
scheme: xcast
options: { delta: 4 }
channels:
  - { name: news, source: h1, group: 232.1.1.1, receivers: [h5, h6, h8, h9] }
steps:
  - send: { channel: news, count: 10 }
  - join: { channel: news, host: h4 }
  - send: { channel: news, count: 10 }
