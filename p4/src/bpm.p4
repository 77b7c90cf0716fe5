// Branching-point multicast: unicast tunnels between the switches that hold the channel.

control BpmIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    direct_counter(CounterType.packets_and_bytes) bpm_traffic;

    action bpm_fan_out(bit<16> group_id, HEX fan_out_t fan_out) {
        std.mcast_grp = group_id;
        meta.job = JOB_FAN_OUT;
        meta.scheme = SCHEME_BPM;
        meta.fan_out = fan_out;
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
    action bpm_tunnel(IPV4 ipv4_t next) {
        hdr.bpm.setValid();
        hdr.bpm = { SHIM_BPM, 0, hdr.ipv4.protocol, 0, hdr.ipv4.destination };
        hdr.ipv4.destination = next;
        hdr.ipv4.protocol = PROTOCOL_SHIM;
        hdr.ipv4.length = hdr.ipv4.length + BPM_BYTES;
    }

    // Addresses each copy to the next branching point or access router.
    table bpm_branch {
        key = { BRANCH_KEY }
        actions = { bpm_tunnel; @defaultonly NoAction; }
        const default_action = NoAction();
        size = BRANCH_TABLE_SIZE;
    }

    apply {
        if (bpm_branch.apply().miss) {
            meta.discard = true;
        }
    }
}
