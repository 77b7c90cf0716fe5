# Two multicast islands and a lone host, parted by the legacy router r.
#
#   h1, h2 - west - r - east - h3, h4
#                   |
#                   h5
version: 1
topology:
  switches: { west: {}, east: {}, r: { legacy: true } }
  hosts:
    h1: { switch: west }
    h2: { switch: west }
    h3: { switch: east }
    h4: { switch: east }
    h5: { switch: r }
  links:
    - [west, r]
    - [r, east]
scheme: dim
channels:
  - { name: news, source: h1, group: 239.1.0.1, receivers: [h2, h3, h4, h5] }
steps:
  - send: { channel: news, count: 10 }
  - fail: h3
  - send: { channel: news, count: 10 }
