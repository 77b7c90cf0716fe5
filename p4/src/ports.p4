// What lies behind each port, the counters, and the checks that every arriving frame must pass.

// By port. Probes and the controller's own packets are left out.
counter(PORT_COUNT, CounterType.packets_and_bytes) received;
counter(PORT_COUNT, CounterType.packets_and_bytes) sent;
// By DROP_ reason.
counter(DROP_REASON_COUNT, CounterType.packets_and_bytes) drops;

control PortIn(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    action from_host() { meta.in_role = ROLE_HOST; }
    action from_switch() { meta.in_role = ROLE_CORE; }
    action from_controller() { meta.in_role = ROLE_CPU; }

    // The switch plays a radio medium: the group holds the ports of the hosts in range.
    action from_radio(bit<16> group_id) {
        meta.in_role = ROLE_RADIO;
        std.mcast_grp = group_id;
    }

    // Only a switch may send a shim, and only the controller a packet-out.
    table port_in {
        key = { meta.in_port: exact @name("port"); }
        actions = { from_host; from_switch; from_controller; from_radio; @defaultonly NoAction; }
        const default_action = NoAction();
        size = PORT_COUNT;
    }

    apply {
        if (std.instance_type != INSTANCE_RESUBMIT) {
            meta.in_port = std.ingress_port;
            if (!hdr.probe.isValid() && !hdr.packet_out.isValid()) {
                received.count((bit<32>)meta.in_port);
            }
        }
        port_in.apply();
    }
}

// Lets sound IPv4 packets on to routing, and sends ARP and IGMP to the controller.
control Screen(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        if (hdr.ethernet.ether_type == ETHER_TYPE_ARP) {
            meta.punt_reason = PUNT_HOST;
        } else if (!hdr.ipv4.isValid()) {
            meta.drop_reason = DROP_NOT_IPV4;
        } else if (HAS_SHIM(hdr) && meta.in_role != ROLE_CORE) {
            meta.drop_reason = DROP_FORGED;
        } else if (std.checksum_error == 1) {
            meta.drop_reason = DROP_BAD_CHECKSUM;
        } else if (hdr.ipv4.length < meta.header_bytes || (bit<32>)hdr.ipv4.length + 14 > std.packet_length) {
            meta.drop_reason = DROP_MALFORMED;
        } else if (hdr.ipv4.protocol == PROTOCOL_IGMP) {
            meta.punt_reason = PUNT_HOST;
        } else if (hdr.ipv4.destination[31:8] == 0xe00000 && !HAS_XCAST(hdr) && !IS_BPM_REQUEST(hdr)) {
            meta.drop_reason = DROP_NO_CHANNEL;
        } else {
            meta.job = JOB_ROUTE;
        }
    }
}

control PortOut(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    action to_host(MAC mac_t source, MAC mac_t destination) {
        meta.out_role = ROLE_HOST;
        hdr.ethernet.source = source;
        hdr.ethernet.destination = destination;
    }

    action to_switch(MAC mac_t source, MAC mac_t destination) {
        meta.out_role = ROLE_CORE;
        hdr.ethernet.source = source;
        hdr.ethernet.destination = destination;
    }

    // Addresses the frame. A copy for a host leaves without a shim.
    table port_out {
        key = { std.egress_port: exact @name("port"); }
        actions = { to_host; to_switch; @defaultonly NoAction; }
        const default_action = NoAction();
        size = PORT_COUNT;
    }

    apply { port_out.apply(); }
}
