// IPv4 routes. Unicast, tunnels and the addresses of an Xcast list all use this one table.

control Routing(in ipv4_t address, inout metadata_t meta) {
    action via(port_t port) { meta.route_port = port; }
    action local() { meta.is_local = true; }

    table route {
        key = { address: lpm @name("destination") IPV4; }
        actions = { via; local; @defaultonly NoAction; }
        const default_action = NoAction();
        size = ROUTE_TABLE_SIZE;
    }

    apply {
        meta.route_port = PORT_NONE;
        route.apply();
    }
}
