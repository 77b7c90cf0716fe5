# Two BMv2 switches, two Linux hosts and `p4cast controller`. From a checkout, after `npm ci`:
#
#   docker compose -f bmv2/compose/compose.yaml up
#   docker compose -f bmv2/compose/compose.yaml exec wiring ip netns exec h1 ping 10.0.2.2
#
# A Compose network is a bridge, not a cable. So all services share the network namespace of `wiring`, which has veth
# pairs in it and no connection to the outside.

x-switch: &switch
  image: ${P4CAST_IMAGE:-docker.io/kathara/p4:latest}
  network_mode: service:wiring
  depends_on: [wiring]
  cap_drop: [ALL]
  cap_add: [NET_RAW]
  stop_signal: SIGKILL
  # BMv2 opens its interfaces once, so it waits for the one that wiring.sh names last.
  entrypoint:
    - /bin/sh
    - -c
    - until grep -q wired /proc/net/dev; do sleep 0.2; done; exec simple_switch_grpc --no-p4 "$$@"
    - switch

services:
  wiring:
    # It needs ip, ethtool and ping.
    image: ${P4CAST_IMAGE:-docker.io/kathara/p4:latest}
    network_mode: none
    # To make veth pairs and the hosts' namespaces.
    cap_add: [NET_ADMIN, NET_RAW, SYS_ADMIN]
    security_opt: ["apparmor=unconfined"]
    stop_signal: SIGKILL
    tmpfs: [/run]
    volumes: ["./wiring.sh:/wiring.sh:ro"]
    entrypoint: [/bin/sh, /wiring.sh]

  s1:
    <<: *switch
    command: --device-id 1 -i 1@s1-h1 -i 2@s1-s2 -- --grpc-server-addr 127.0.0.1:9559 --cpu-port 510

  s2:
    <<: *switch
    command: --device-id 2 -i 1@s2-h2 -i 2@s2-s1 -- --grpc-server-addr 127.0.0.1:9560 --cpu-port 510

  controller:
    image: ${P4CAST_NODE_IMAGE:-docker.io/library/node:20-slim}
    network_mode: service:wiring
    depends_on: [s1, s2]
    cap_drop: [ALL]
    # It may give up on switches that are still starting.
    restart: on-failure
    volumes: ["../..:/p4cast:ro"]
    entrypoint: [node, /p4cast/dist/cli/main.js, controller, /p4cast/bmv2/compose/topology.yaml]
