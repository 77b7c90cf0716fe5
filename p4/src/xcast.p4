// Explicit multicast between state nodes. A copy that lists one address is sent to it as unicast, and a state node
// is always the only address left in the copy that reaches it.

#define EACH_ADDRESS(DO) DO(0) DO(1) DO(2) DO(3) DO(4) DO(5) DO(6) DO(7)
#define BIT_OF(N) (8w0x80 >> N)

// The first address whose bit is set in `bits`, and that bit.
control XcastFirstAddress(in headers_t hdr, in bit<8> bits, inout ipv4_t address, inout bit<8> first_bit) {
    apply {
#define TAKE_IF_SET(N) if (bits & BIT_OF(N) != 0) { address = hdr.xcast_list[N].address; first_bit = BIT_OF(N); } else
        EACH_ADDRESS(TAKE_IF_SET) {}
    }
}

// Without state: notes the route of the address in hand, and resubmits the packet until every address has one.
control XcastLookup(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
#define NOTE_PORT(N) if (meta.xcast_bit == BIT_OF(N)) { meta.xcast_port_##N = meta.route_port; } else
        EACH_ADDRESS(NOTE_PORT) {}
        meta.xcast_done = meta.xcast_done | meta.xcast_bit;
        meta.job = JOB_XCAST_LIST;
        if (meta.xcast_done == hdr.xcast.bitmap) {
            std.mcast_grp = GROUP_XCAST;
        } else {
            resubmit_preserving_field_list(KEEP_FOR_XCAST);
        }
    }
}

// Without state: keeps the bits of the addresses that lie behind this port.
control XcastSplit(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        bit<8> bits = 0;
#define KEEP_IF_HERE(N) if (meta.xcast_port_##N == std.egress_port) { bits = bits | BIT_OF(N); }
        EACH_ADDRESS(KEEP_IF_HERE)
        bits = bits & hdr.xcast.bitmap;
        if (std.egress_rid != 0) {
            // A port toward a legacy switch has a copy for each place in the list.
            bits = bits & (8w0x80 >> (bit<3>)(std.egress_rid - 1));
        }
        hdr.xcast.bitmap = bits;
        if (bits == 0) {
            meta.discard = true;
        } else if (bits & (bits - 1) == 0) {
            XcastFirstAddress.apply(hdr, bits, hdr.ipv4.destination, meta.xcast_bit);
        }
    }
}

control XcastState(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    direct_counter(CounterType.packets_and_bytes) xcast_traffic;

    action xcast_fan_out(bit<16> group_id, HEX fan_out_t fan_out) {
        std.mcast_grp = group_id;
        meta.job = JOB_FAN_OUT;
        meta.scheme = SCHEME_XCAST;
        meta.fan_out = fan_out;
        hdr.ipv4.destination = hdr.xcast.channel;
        hdr.ipv4.protocol = hdr.xcast.protocol;
        hdr.ipv4.length = hdr.ipv4.length - ((bit<16>)hdr.xcast.words << 2);
        hdr.xcast.setInvalid();
#define REMOVE(N) hdr.xcast_list[N].setInvalid();
        EACH_ADDRESS(REMOVE)
    }

    // The channels for which this switch is a state node. A hit removes the header.
    table xcast_state {
        key = {
            hdr.ipv4.source: exact @name("source") IPV4;
            hdr.xcast.channel: exact @name("group") IPV4;
        }
        actions = { xcast_fan_out; @defaultonly NoAction; }
        const default_action = NoAction();
        counters = xcast_traffic;
        size = CHANNEL_TABLE_SIZE;
    }

    apply {
        if (xcast_state.apply().miss) {
            meta.drop_reason = DROP_NO_CHANNEL;
        }
    }
}

control XcastBranch(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
#define PARAMETER(N) , IPV4 ipv4_t next_##N
#define FILL(N) hdr.xcast_list[N].setValid(); hdr.xcast_list[N].address = next_##N;
    action xcast_send(bit<7> count EACH_ADDRESS(PARAMETER)) {
        bit<8> words = (bit<8>)count + 4;
        hdr.xcast.setValid();
        hdr.xcast = { 1, 0, count, 0, hdr.ipv4.destination, hdr.ipv4.protocol, words, 0, ~(8w0xff >> count), 0 };
        EACH_ADDRESS(FILL)
        hdr.ipv4.destination = count == 1 ? next_0 : ALL_XCAST_ROUTERS;
        hdr.ipv4.protocol = PROTOCOL_XCAST;
        hdr.ipv4.length = hdr.ipv4.length + ((bit<16>)words << 2);
    }

    // Lists the next state nodes down each branch. Addresses past `count` are zero, and are not sent.
    table xcast_branch {
        key = { BRANCH_KEY }
        actions = { xcast_send; @defaultonly NoAction; }
        const default_action = NoAction();
        size = BRANCH_TABLE_SIZE;
    }

    apply {
        if (xcast_branch.apply().miss) {
            meta.discard = true;
        } else {
#define TRIM(N) if (hdr.xcast.count <= N) { hdr.xcast_list[N].setInvalid(); }
            EACH_ADDRESS(TRIM)
        }
    }
}
