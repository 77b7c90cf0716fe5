// Packets to and from the controller.

control PacketOut(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        if (hdr.packet_out.port == PORT_ECHO && (meta.in_role == ROLE_CPU || meta.in_role == ROLE_UNDECLARED)) {
            // An echo needs no entry, so it shows the controller the CPU port of a blank switch.
            meta.job = JOB_AS_IS;
            meta.punt_reason = PUNT_ECHO;
            std.egress_spec = meta.in_port;
        } else if (meta.in_role == ROLE_CPU) {
            meta.job = JOB_AS_IS;
            std.egress_spec = (port_t)hdr.packet_out.port;
        } else {
            meta.drop_reason = DROP_FORGED;
        }
    }
}

// The far switch answers a probe by itself, so a link is seen to work even if that switch has lost its controller.
control Probe(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    action reflect(bit<16> switch_number) {
        hdr.probe.kind = PROBE_REPLY;
        hdr.probe.far_switch = switch_number;
        hdr.probe.far_port = (bit<16>)meta.in_port;
        meta.job = JOB_AS_IS;
        std.egress_spec = meta.in_port;
    }

    // Holds one entry, which is written last: a switch answers only once it can forward.
    table probe_answer {
        key = { hdr.probe.kind: exact @name("kind"); }
        actions = { reflect; @defaultonly NoAction; }
        const default_action = NoAction();
        size = 1;
    }

    apply {
        if (hdr.probe.kind == PROBE_REQUEST) {
            probe_answer.apply();
        } else if (meta.in_role == ROLE_CORE) {
            meta.punt_reason = PUNT_PROBE;
        } else {
            meta.drop_reason = DROP_FORGED;
        }
    }
}

// Carries out what the other stages decided: a copy for the controller, a drop, or both.
control Verdict(inout metadata_t meta, inout standard_metadata_t std) {
    // By port; undeclared ports share the last index. With two meters, stray data cannot crowd out a host's IGMP.
    meter(PORT_COUNT, MeterType.packets) control_meter;
    meter(PORT_COUNT, MeterType.packets) data_meter;

    apply {
        if (meta.punt_reason > PUNT_ECHO) {
            bit<32> index = (bit<32>)(meta.in_role == ROLE_UNDECLARED ? PORT_NONE : meta.in_port);
            bit<2> colour = 0;
            if (meta.punt_reason >= PUNT_UNKNOWN_CHANNEL) {
                data_meter.execute_meter(index, colour);
            } else if (meta.punt_reason != PUNT_PROBE) {
                control_meter.execute_meter(index, colour);
            }
            if (colour == 0) {
                clone_preserving_field_list(CloneType.I2E, SESSION_CPU, KEEP_FOR_PUNT);
            } else if (meta.punt_reason < PUNT_UNKNOWN_CHANNEL) {
                meta.drop_reason = DROP_RATE_LIMITED;
            }
        }
        if (meta.drop_reason != DROP_NONE) {
            drops.count((bit<32>)meta.drop_reason);
            mark_to_drop(std);
        } else if (meta.job == JOB_NONE) {
            mark_to_drop(std);
        }
    }
}
