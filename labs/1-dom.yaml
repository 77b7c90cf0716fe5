version: 1
topology: campus.yaml
scheme: dom
channels:
  - { name: news, source: h1, group: 232.1.1.1, receivers: [h5, h6, h8, h9] }
steps:
  - send: { channel: news, count: 10 }
  - leave: { channel: news, host: h6 }
  - scheme: { channel: news, to: frm }
  - send: { channel: news, count: 10 }
