# The Abilene backbone of Internet2 in 2005: 11 routers and 14 links, here with one host at each router.
# The cities and links are those recorded by the Internet Topology Zoo (Knight, Nguyen, Falkner, Bowden and
# Roughan, IEEE JSAC 29(9), 2011; CC BY 4.0), and are numbered as there. Coordinates are the cities', rounded.
version: 1

switches:
  s0: { label: New York, coordinates: { longitude: -74.0, latitude: 40.7 } }
  s1: { label: Chicago, coordinates: { longitude: -87.6, latitude: 41.9 } }
  s2: { label: Washington, coordinates: { longitude: -77.0, latitude: 38.9 } }
  s3: { label: Seattle, coordinates: { longitude: -122.3, latitude: 47.6 } }
  s4: { label: Sunnyvale, coordinates: { longitude: -122.0, latitude: 37.4 } }
  s5: { label: Los Angeles, coordinates: { longitude: -118.2, latitude: 34.1 } }
  s6: { label: Denver, coordinates: { longitude: -105.0, latitude: 39.7 } }
  s7: { label: Kansas City, coordinates: { longitude: -94.6, latitude: 39.1 } }
  s8: { label: Houston, coordinates: { longitude: -95.4, latitude: 29.8 } }
  s9: { label: Atlanta, coordinates: { longitude: -84.4, latitude: 33.7 } }
  s10: { label: Indianapolis, coordinates: { longitude: -86.2, latitude: 39.8 } }

hosts:
  h0: { switch: s0 }
  h1: { switch: s1 }
  h2: { switch: s2 }
  h3: { switch: s3 }
  h4: { switch: s4 }
  h5: { switch: s5 }
  h6: { switch: s6 }
  h7: { switch: s7 }
  h8: { switch: s8 }
  h9: { switch: s9 }
  h10: { switch: s10 }

links:
  # The northern route, from east to west
  - [s0, s1]
  - [s1, s10]
  - [s10, s7]
  - [s7, s6]
  - [s6, s3]
  # The southern route, and up the west coast
  - [s0, s2]
  - [s2, s9]
  - [s9, s8]
  - [s8, s5]
  - [s5, s4]
  - [s4, s3]
  # Between the two
  - [s10, s9]
  - [s7, s8]
  - [s6, s4]
