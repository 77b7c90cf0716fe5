// Branching-point multicast: unicast tunnels between the switches that hold the channel.

control BpmIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    direct_counter(CounterType.packets_and_bytes) bpm_traffic;

    action bpm_fan_out(bit<16> group_id, HEX fan_out_t fan_out) {
        std.mcast_grp = group_id;
        meta.job = JOB_FAN_OUT;
        meta.scheme = SCHEME_BPM;
        meta.fan_out = fan_out;
        meta.bpm_epoch = hdr.bpm.epoch;
        meta.bpm_temporary = hdr.bpm.temporary == 1;
        meta.bpm_host_port = hdr.bpm.host_port;
        hdr.ipv4.destination = hdr.bpm.group;
        hdr.ipv4.protocol = hdr.bpm.protocol;
        hdr.ipv4.length = hdr.ipv4.length - BPM_BYTES;
        hdr.bpm.setInvalid();
    }

    // The multicast forwarding table of a branching point or an access router. A hit ends the tunnel.
    table bpm_mft {
        key = {
            hdr.ipv4.source: exact @name("source") IPV4;
            hdr.bpm.group: exact @name("group") IPV4;
        }
        actions = { bpm_fan_out; @defaultonly NoAction; }
        const default_action = NoAction();
        counters = bpm_traffic;
        size = CHANNEL_TABLE_SIZE;
    }

    apply {
        if (bpm_mft.apply().miss) {
            meta.drop_reason = DROP_NO_CHANNEL;
        }
    }
}

control BpmBranch(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    // Only the source's switch gives an epoch other than 0. The others pass on the one that came.
    action bpm_tunnel(IPV4 ipv4_t next, epoch_t epoch) {
        hdr.bpm.setValid();
        hdr.bpm = { SHIM_BPM, 0, 0, hdr.ipv4.protocol, meta.bpm_epoch | epoch, 0, hdr.ipv4.destination };
        hdr.ipv4.destination = next;
        hdr.ipv4.protocol = PROTOCOL_SHIM;
        hdr.ipv4.length = hdr.ipv4.length + BPM_BYTES;
    }

    // Temporary state: lends a newcomer the packets of one epoch.
    action bpm_lend(IPV4 ipv4_t next, epoch_t epoch, port_t host_port) {
        bpm_tunnel(next, 0);
        hdr.bpm.temporary = 1;
        hdr.bpm.host_port = host_port;
        meta.discard = meta.bpm_epoch != epoch;
    }

    // Addresses each copy to the next branching point or access router.
    table bpm_branch {
        key = { BRANCH_KEY }
        actions = { bpm_tunnel; bpm_lend; @defaultonly NoAction; }
        const default_action = NoAction();
        size = BRANCH_TABLE_SIZE;
    }

    apply {
        if (meta.bpm_temporary) {
            meta.discard = true;
        } else if (bpm_branch.apply().miss) {
            meta.discard = true;
        }
    }
}

control BpmDelivery(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    direct_counter(CounterType.packets_and_bytes) bpm_delivered;

    action bpm_borrow() {}

    // A newcomer takes one epoch from temporary copies and all others from the tree, so no packet comes both ways.
    table bpm_temporary {
        key = {
            hdr.ipv4.source: exact @name("source") IPV4;
            hdr.ipv4.destination: exact @name("group") IPV4;
            std.egress_port: exact @name("port");
            meta.bpm_epoch: exact @name("epoch");
        }
        actions = { bpm_borrow; @defaultonly NoAction; }
        const default_action = NoAction();
        size = EXCEPTION_TABLE_SIZE;
    }

    // The parameters are for the next controller, which goes on with the same account.
    @noWarn("unused")
    action bpm_count(HEX bit<48> session, IPV4 ipv4_t host, bit<48> since_ms, bit<8> shim_bytes) {}

    // One entry for each account. A later one for the same port has a higher priority, and so counts from zero.
    table bpm_usage {
        key = {
            hdr.ipv4.source: exact @name("source") IPV4;
            hdr.ipv4.destination: exact @name("group") IPV4;
            std.egress_port: ternary @name("port");
        }
        actions = { bpm_count; @defaultonly NoAction; }
        const default_action = NoAction();
        counters = bpm_delivered;
        size = EXCEPTION_TABLE_SIZE;
    }

    apply {
        if (bpm_temporary.apply().hit) {
            meta.discard = !meta.bpm_temporary || meta.bpm_host_port != std.egress_port;
        } else {
            meta.discard = meta.bpm_temporary;
        }
        if (!meta.discard) {
            bpm_usage.apply();
        }
    }
}
