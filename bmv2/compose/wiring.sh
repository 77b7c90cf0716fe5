# Makes the cables and hosts of topology.yaml, and then holds the namespace open.
set -eu

# cable END END MTU: with offloads on, TCP would leave without checksums; IPv6 would only add noise.
cable() {
  ip link add "$1" mtu "$3" type veth peer name "$2" mtu "$3"
  for end in "$1" "$2"; do
    ethtool -K "$end" tx off rx off >/dev/null
    no_ipv6 "$end"
    ip link set "$end" arp off up
  done
}

# no_ipv6 END [ip options]: /proc/sys is read-only in a container. It fails only on a kernel without IPv6.
no_ipv6() {
  device=$1
  shift
  ip "$@" link set "$device" addrgenmode none 2>/dev/null || true
}

# host N: hN, on sN.
host() {
  ip netns add "h$1"
  cable "s$1-h$1" "h$1-eth0" 1500
  ip link set "h$1-eth0" netns "h$1"
  no_ipv6 "h$1-eth0" -netns "h$1"
  ip -netns "h$1" -batch - <<END
link set lo up
link set h$1-eth0 address 02:00:00:00:00:0$1 arp on up
address add 10.0.$1.$1/24 dev h$1-eth0
route add default via 10.0.$1.254
END
}

host 1
host 2
# BMv2 does not fragment, so links between switches have room for the schemes' headers.
cable s1-s2 s2-s1 1700

ip link add wired type veth peer name wired-peer
exec sleep infinity
