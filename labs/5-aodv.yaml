# Two ways from h1 to h5 that share no relay.
#
#     h1 --- h2 --- h5
#       \          /
#        h3 ---- h4
version: 1
topology:
  radio:
    range: 100
    hosts: { h1: [0, 0], h2: [80, 0], h3: [31, -92], h4: [129, -92], h5: [160, 0] }
scheme: ndmp
steps:
  - send: { from: h1, to: h5, count: 10 }
  - fail: h2
  - send: { from: h1, to: h5, count: 10 }
