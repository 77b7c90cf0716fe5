# Three multicast islands and a lone host, parted by the legacy routers r1 and r2.
#
#   a2 - a1 - r1 ---- r2 - b1 - b2
#             |       |
#             h7      c1
version: 1
topology:
  switches: { a1: {}, a2: {}, b1: {}, b2: {}, c1: {}, r1: { legacy: true }, r2: { legacy: true } }
  hosts:
    h1: { switch: a2 }
    h2: { switch: a1 }
    h3: { switch: b1 }
    h4: { switch: b2 }
    h5: { switch: b2 }
    h6: { switch: c1 }
    h7: { switch: r1 }
    h8: { switch: c1 }
  links:
    - [a2, a1, { delay: 3ms }]
    - [a1, r1]
    - [r1, r2, { delay: 5ms }]
    - [r2, b1]
    - [b1, b2, { delay: 3ms }]
    - [r2, c1]
scheme: dim
channels:
  - { name: news, source: h1, group: 239.1.0.1, receivers: [h2, h3, h4, h5, h6, h7] }
steps:
  - send: { channel: news, count: 100 }
  - join: { channel: news, host: h8 }
  - leave: { channel: news, host: h6 }
  - fail: h3
  - send: { channel: news, count: 100 }
  - fail: [r1, r2]
  - send: { channel: news, count: 100 }
  - restore: [r1, r2]
  - send: { channel: news, count: 100 }
