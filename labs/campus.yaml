# The network of labs 1 to 3. The link between s3 and s7 costs 3, and is used only after a failure.
#
#   h1 - s1 - s2 ---- s3 -+- s5 - h5
#              |       :  +- s6 - h6
#        h4 - s4 ---- s7 -+- s8 - h8
#                         +- s9 - h9
version: 1
switches: { s1: {}, s2: {}, s3: {}, s4: {}, s5: {}, s6: {}, s7: {}, s8: {}, s9: {} }
hosts:
  h1: { switch: s1 }
  h4: { switch: s4 }
  h5: { switch: s5 }
  h6: { switch: s6 }
  h8: { switch: s8 }
  h9: { switch: s9 }
links:
  - [s1, s2]
  - [s2, s3]
  - [s2, s4]
  - [s3, s5]
  - [s3, s6]
  - [s4, s7]
  - [s7, s8]
  - [s7, s9]
  - [s3, s7, { cost: 3 }]
