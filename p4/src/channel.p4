// Plain IP multicast: the source's switch under every scheme, and each switch of the tree under ssm.

control Channel(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    direct_counter(CounterType.packets_and_bytes) channel_traffic;
    port_t expected_port = PORT_NONE;

    // The scheme selects the egress table that holds the branches of `fan_out`.
    action originate(port_t in_port, bit<16> group_id, bit<8> scheme, HEX fan_out_t fan_out) {
        expected_port = in_port;
        std.mcast_grp = group_id;
        meta.scheme = scheme;
        meta.fan_out = fan_out;
    }

#ifndef WITHOUT_SSM
    action replicate(port_t in_port, bit<16> group_id) {
        expected_port = in_port;
        std.mcast_grp = group_id;
    }
#endif

    table channel {
        key = {
            hdr.ipv4.source: exact @name("source") IPV4;
            hdr.ipv4.destination: exact @name("group") IPV4;
        }
        actions = {
            originate;
#ifndef WITHOUT_SSM
            replicate;
#endif
            @defaultonly NoAction;
        }
        const default_action = NoAction();
        counters = channel_traffic;
        size = CHANNEL_TABLE_SIZE;
    }

    apply {
        meta.job = JOB_FAN_OUT;
        if (channel.apply().miss) {
            meta.drop_reason = DROP_NO_CHANNEL;
            meta.punt_reason = meta.in_role == ROLE_CORE ? PUNT_NONE : PUNT_UNKNOWN_CHANNEL;
        } else if (meta.in_port != expected_port) {
            meta.drop_reason = DROP_WRONG_PORT;
        }
    }
}

// The key of every table of branches. An instance tells apart the copies that leave by one port.
#define BRANCH_KEY \
    meta.fan_out: exact @name("fan_out") HEX; \
    std.egress_port: exact @name("port"); \
    std.egress_rid: exact @name("instance");
