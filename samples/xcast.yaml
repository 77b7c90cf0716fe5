# Four channels that cross in two core switches. With delta 2, each needs a state on one of them: minstate puts all
# four on `upper`, and balancestate puts two on each.
version: 1
scheme: xcast
options: { delta: 2, placement: balancestate }

topology:
  switches: { upper: {}, lower: {}, a1: {}, a2: {}, a3: {}, a4: {}, b1: {}, b2: {}, b3: {}, b4: {} }
  hosts:
    ha1: { switch: a1 }
    ha2: { switch: a2 }
    ha3: { switch: a3 }
    ha4: { switch: a4 }
    hb1: { switch: b1 }
    hb2: { switch: b2 }
    hb3: { switch: b3 }
    hb4: { switch: b4 }
  links:
    - [upper, lower]
    - [upper, a1]
    - [upper, a2]
    - [upper, a3]
    - [upper, a4]
    - [lower, b1]
    - [lower, b2]
    - [lower, b3]
    - [lower, b4]

channels:
  - { name: news, source: ha1, group: 232.1.1.1, receivers: [ha2, hb1, hb2] }
  - { name: sport, source: ha2, group: 232.1.1.2, receivers: [ha3, hb2, hb3] }
  - { name: film, source: ha3, group: 232.1.1.3, receivers: [ha4, hb3, hb4] }
  - { name: music, source: ha4, group: 232.1.1.4, receivers: [ha1, hb4, hb1] }

steps:
  - send: { channel: news, count: 100 }
  - send: { channel: sport, count: 100 }
  - send: { channel: film, count: 100 }
  - send: { channel: music, count: 100 }
