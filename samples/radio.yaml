# Three ways from h1 to h9 that share no relay. The relay of the shortest dies, and then one of the next walks off.
#
#        h3 ---- h4
#       /          \
#     h1 --- h2 --- h9
#       \          /
#        h5 - h6 - h7
version: 1
topology:
  radio:
    range: 100
    hosts:
      h1: [0, 0]
      h2: [80, 0]
      h3: [30, 92]
      h4: [128, 92]
      h5: [-10, -95]
      h6: [80, -130]
      h7: [170, -95]
      h9: [160, 0]
scheme: ndmp
steps:
  - send: { from: h1, to: h9, count: 100 }
  - fail: h2
  - send: { from: h1, to: h9, count: 100 }
  - move: { host: h4, to: [130, 400] }
  - send: { from: h1, to: h9, count: 100 }
