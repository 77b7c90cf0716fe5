# The network that compose.yaml starts and wiring.sh connects.
version: 1
switches:
  s1: { grpc: "127.0.0.1:9559", deviceId: 1, cpuPort: 510 }
  s2: { grpc: "127.0.0.1:9560", deviceId: 2, cpuPort: 510 }
hosts:
  h1: { switch: s1, port: 1, ip: 10.0.1.1/24, gateway: 10.0.1.254, mac: "02:00:00:00:00:01" }
  h2: { switch: s2, port: 1, ip: 10.0.2.2/24, gateway: 10.0.2.254, mac: "02:00:00:00:00:02" }
links:
  - [s1, s2, { ports: [2, 2] }]
