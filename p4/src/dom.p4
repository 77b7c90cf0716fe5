// Destination-oriented multicast, and FRM, which shares its header. Transit switches hold nothing per channel.

// One copy of a channel, as it stands at one switch.
#define DOM_COPY_KEY \
    hdr.ipv4.source: exact @name("source") IPV4; \
    hdr.dom.group: exact @name("group") IPV4; \
    hdr.dom.trail: exact @name("trail") HEX;

control DomBranch(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    action dom_send(bit<4> kind, HEX trail_t trail, HEX filter_t filter, IPV4 ipv4_t tunnel) {
        hdr.dom.setValid();
        hdr.dom = { kind, 0, hdr.ipv4.protocol, trail, hdr.ipv4.destination, filter };
        hdr.ipv4.protocol = PROTOCOL_SHIM;
        hdr.ipv4.length = hdr.ipv4.length + DOM_BYTES;
        meta.tunnel = tunnel;
    }

    // The SDR's destination cache: the filter for each copy that it sends.
    table dom_branch {
        key = { BRANCH_KEY }
        actions = { dom_send; @defaultonly NoAction; }
        const default_action = NoAction();
        size = BRANCH_TABLE_SIZE;
    }

    apply {
        if (dom_branch.apply().miss) {
            meta.discard = true;
        } else if (meta.tunnel != 0) {
            hdr.ipv4.destination = meta.tunnel;
        }
    }
}

control DomIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    direct_counter(CounterType.packets_and_bytes) dom_traffic;
    bool reports = false;
    trail_t expected_trail = 0;

    action add_receivers(HEX filter_t bits) { hdr.dom.filter = hdr.dom.filter | bits; }

    // Fast join: puts newcomers into packets that left the SDR before its filter held them.
    table dom_graft {
        key = { DOM_COPY_KEY }
        actions = { add_receivers; @defaultonly NoAction; }
        const default_action = NoAction();
        size = EXCEPTION_TABLE_SIZE;
    }

    action addressed_here(bit<1> report) { reports = report == 1; }

    // This switch's own IRDR_BF. With `report`, a copy that it did not ask for goes to the controller too.
    table dom_local {
        key = { hdr.dom.filter: ternary @name("filter") HEX; }
        actions = { addressed_here; @defaultonly NoAction; }
        const default_action = NoAction();
        size = 1;
    }

    action mute() {}

    // Copies that pass through this switch and match its IRDR_BF by chance.
    table dom_mute {
        key = { DOM_COPY_KEY }
        actions = { mute; @defaultonly NoAction; }
        const default_action = NoAction();
        size = EXCEPTION_TABLE_SIZE;
    }

    // The group holds the members' ports as well as the copies of GROUP_DOM.
    action deliver(bit<16> group_id, HEX trail_t trail) {
        std.mcast_grp = group_id;
        expected_trail = trail;
    }

    // The channels that this RDR's hosts have joined.
    table dom_rdr {
        key = {
            hdr.ipv4.source: exact @name("source") IPV4;
            hdr.dom.group: exact @name("group") IPV4;
        }
        actions = { deliver; @defaultonly NoAction; }
        const default_action = NoAction();
        counters = dom_traffic;
        size = CHANNEL_TABLE_SIZE;
    }

    apply {
        meta.job = JOB_FILTER;
        std.mcast_grp = GROUP_DOM;
        hdr.ipv4.destination = hdr.dom.group;
        dom_graft.apply();
        if (dom_local.apply().hit) {
            if (dom_mute.apply().miss) {
                bool joined = dom_rdr.apply().hit;
                if (reports && (!joined || hdr.dom.trail != expected_trail)) {
                    meta.punt_reason = PUNT_FALSE_POSITIVE;
                }
            }
        }
    }
}

// A table yields one hit, and BRA_BF needs them all. The RDRs are dealt over four columns, and a look-up finds the
// first match from a column's current row on. So the passes grow with the matches, not with the RDRs on the port.
#define DOM_COLUMN(N) \
    action match_##N(HEX filter_t irdr, bit<16> next_row, IPV4 ipv4_t tunnel) { \
        meta.branch_filter = meta.branch_filter | irdr; \
        meta.row_##N = next_row; \
        meta.tunnel = tunnel; \
        found = true; \
    } \
    table dom_irdr_##N { \
        key = { \
            std.egress_port: exact @name("port"); \
            meta.neighbour: exact @name("neighbour"); \
            meta.row_##N: range @name("row"); \
            hdr.dom.filter: ternary @name("filter") HEX; \
        } \
        actions = { match_##N; @defaultonly NoAction; } \
        const default_action = NoAction(); \
        size = FILTER_TABLE_SIZE; \
    }

control DomEgress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    bool found = false;

    DOM_COLUMN(0)
    DOM_COLUMN(1)
    DOM_COLUMN(2)
    DOM_COLUMN(3)

#ifndef WITHOUT_FRM
    action take_link(IPV4 ipv4_t tunnel) {
        meta.branch_filter = hdr.dom.filter;
        meta.tunnel = tunnel;
    }

    // FRM: the bits of the link to each neighbour. The filter travels on unchanged.
    table frm_link {
        key = {
            std.egress_port: exact @name("port");
            meta.neighbour: exact @name("neighbour");
            hdr.dom.filter: ternary @name("filter") HEX;
        }
        actions = { take_link; @defaultonly NoAction; }
        const default_action = NoAction();
        size = FILTER_TABLE_SIZE;
    }
#endif

    action block() { drops.count((bit<32>)DROP_PRUNED); }

    // Where a false branch of a channel begins.
    table dom_block {
        key = {
            DOM_COPY_KEY
            std.egress_port: exact @name("port");
            meta.neighbour: exact @name("neighbour");
        }
        actions = { block; @defaultonly NoAction; }
        const default_action = NoAction();
        size = EXCEPTION_TABLE_SIZE;
    }

    apply {
        bool first_pass = std.instance_type != INSTANCE_EGRESS_CLONE;
        if (first_pass) {
            // Zero for the switch at the link's other end, or else the number of a switch behind legacy ones.
            meta.neighbour = std.egress_rid;
        }

        if (meta.out_role == ROLE_HOST) {
            hdr.ipv4.protocol = hdr.dom.protocol;
            hdr.ipv4.length = hdr.ipv4.length - DOM_BYTES;
            hdr.dom.setInvalid();
        } else if (first_pass && std.egress_port == meta.in_port) {
            meta.discard = true;
        } else {
            if (hdr.dom.kind == SHIM_FRM) {
#ifndef WITHOUT_FRM
                frm_link.apply();
#endif
            } else {
                dom_irdr_0.apply();
                dom_irdr_1.apply();
                dom_irdr_2.apply();
                dom_irdr_3.apply();
            }

            if (meta.branch_filter == 0) {
                meta.discard = true;
            } else if (found && meta.branch_filter != hdr.dom.filter) {
                clone_preserving_field_list(CloneType.E2E, (bit<32>)std.egress_port + 1, KEEP_FOR_DOM);
                meta.discard = true;
            } else if (dom_block.apply().hit) {
                meta.discard = true;
            } else {
                hdr.dom.filter = meta.branch_filter;
                hdr.dom.trail = (hdr.dom.trail << 7 | hdr.dom.trail >> 9) + (trail_t)std.egress_port + 1;
                if (meta.tunnel != 0) {
                    hdr.ipv4.destination = meta.tunnel;
                }
            }
        }
    }
}
