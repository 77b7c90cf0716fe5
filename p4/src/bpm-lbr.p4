// BPM's signalling: the way of a host's request to the controller, or to a load-balancing router that answers it.

#define BPM_MEMBER_KEY \
    hdr.ipv4.source: exact @name("host") IPV4; \
    hdr.bpm_message.mi: exact @name("mi") HEX; \
    hdr.bpm_message.sender: exact @name("sender"); \
    hdr.bpm_message.credential: exact @name("credential") HEX;

control BpmSignalling(inout headers_t hdr, inout metadata_t meta) {
    direct_counter(CounterType.packets_and_bytes) bpm_queries;
    direct_counter(CounterType.packets_and_bytes) bpm_refreshes;

    action bpm_admitted() {}

    // The memberships of this switch's hosts. Their joins are refreshes. A new controller learns them from here.
    table bpm_member {
        key = { BPM_MEMBER_KEY }
        actions = { bpm_admitted; @defaultonly NoAction; }
        const default_action = NoAction();
        size = EXCEPTION_TABLE_SIZE;
    }

    // With the B bit, which no host may set, this switch vouches for the source address.
    action bpm_relay(IPV4 ipv4_t lbr) {
        hdr.ipv4.destination = lbr;
        hdr.ipv4.ttl = 255;
        hdr.bpm_message.from_router = 1;
        hdr.bpm_message.udp_checksum = 0;
    }

    // The nearest LBR, for each host on its own port.
    table bpm_nearest {
        key = {
            meta.in_port: exact @name("port");
            hdr.ipv4.source: exact @name("host") IPV4;
        }
        actions = { bpm_relay; @defaultonly NoAction; }
        const default_action = NoAction();
        size = PORT_COUNT;
    }

    action answer() {
        ipv4_t host = hdr.ipv4.source;
        hdr.ipv4.source = hdr.ipv4.destination;
        hdr.ipv4.destination = host;
        hdr.ipv4.ttl = 255;
        hdr.bpm_message.destination_port = hdr.bpm_message.source_port;
        hdr.bpm_message.source_port = BPM_PORT;
        hdr.bpm_message.kind = BPM_TREE;
        hdr.bpm_message.status = 0;
        hdr.bpm_message.tag = 0;
    }

    action bpm_tell(HEX mi_t mi) {
        answer();
        hdr.bpm_message.mi = mi;
    }

    // At an LBR: the MIs of the channels that have members.
    table bpm_mapping {
        key = {
            hdr.bpm_message.source: exact @name("source") IPV4;
            hdr.bpm_message.group: exact @name("group") IPV4;
        }
        actions = { bpm_tell; @defaultonly NoAction; }
        const default_action = NoAction();
        counters = bpm_queries;
        size = EXCEPTION_TABLE_SIZE;
    }

    action bpm_confirm(bit<24> timer, IPV4 ipv4_t downstream, IPV4 ipv4_t upstream, IPV4 ipv4_t ancestor) {
        answer();
        hdr.bpm_message.timer = timer;
        hdr.bpm_message.downstream = downstream;
        hdr.bpm_message.upstream = upstream;
        hdr.bpm_message.ancestor = ancestor;
    }

    // At an LBR: the memberships that it answers for. The controller sees by the counter that they are alive.
    table bpm_refresh {
        key = {
            BPM_MEMBER_KEY
            hdr.bpm_message.ticket: exact @name("ticket") HEX;
        }
        actions = { bpm_confirm; @defaultonly NoAction; }
        const default_action = NoAction();
        counters = bpm_refreshes;
        size = EXCEPTION_TABLE_SIZE;
    }

    apply {
        bool is_join = hdr.bpm_message.version == BPM_VERSION && hdr.bpm_message.kind == BPM_JOIN;
        bool is_forged = hdr.bpm_message.from_router == 1 && meta.in_role != ROLE_CORE;
        if (hdr.ipv4.destination[31:28] == 0xe && hdr.ipv4.destination != ALL_ROUTERS) {
            // A channel's data, which only looks like a message.
        } else if (is_forged || (hdr.ipv4.destination == ALL_ROUTERS && meta.in_role == ROLE_CORE)) {
            meta.job = JOB_NONE;
            meta.drop_reason = DROP_FORGED;
        } else {
            if (hdr.ipv4.destination == ALL_ROUTERS && is_join) {
                bool is_refresh = bpm_member.apply().hit;
                if (is_refresh || hdr.bpm_message.query == 1) {
                    bpm_nearest.apply();
                }
            }
            if (hdr.ipv4.destination == ALL_ROUTERS) {
                meta.job = JOB_NONE;
                meta.punt_reason = PUNT_LOCAL;
            } else if (is_join && hdr.bpm_message.from_router == 1) {
                // What misses is routed on, and at the LBR itself that leads to the controller.
                if (hdr.bpm_message.query == 1) {
                    bpm_mapping.apply();
                } else {
                    bpm_refresh.apply();
                }
            }
        }
    }
}
