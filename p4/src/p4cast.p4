// One v1model pipeline for IPv4 routing and every multicast scheme. docs/pipeline.md lists its tables.
// Defining WITHOUT_SSM, WITHOUT_DOM, WITHOUT_FRM, WITHOUT_BPM or WITHOUT_XCAST leaves a scheme out. FRM goes with DOM.
#include <core.p4>
#include <v1model.p4>

#include "constants.p4"
#include "headers.p4"
#include "metadata.p4"
#include "parser.p4"
#include "checksums.p4"
#include "ports.p4"
#include "control-plane.p4"
#include "routing.p4"
#include "channel.p4"
#ifndef WITHOUT_DOM
#include "dom.p4"
#endif
#ifndef WITHOUT_BPM
#include "bpm.p4"
#include "bpm-lbr.p4"
#endif
#ifndef WITHOUT_XCAST
#include "xcast.p4"
#endif

control MainIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    PortIn() port_stage;
    PacketOut() from_controller;
    Probe() probe;
    Screen() screen;
    Routing() routing;
    Channel() native;
#ifndef WITHOUT_DOM
    DomIngress() dom;
#endif
#ifndef WITHOUT_BPM
    BpmIngress() bpm;
    BpmSignalling() bpm_signalling;
#endif
#ifndef WITHOUT_XCAST
    XcastState() xcast;
    XcastLookup() xcast_lookup;
#endif
    Verdict() verdict;

    apply {
        port_stage.apply(hdr, meta, std);
        if (std.parser_error != error.NoError) {
            meta.drop_reason = DROP_MALFORMED;
        } else if (hdr.packet_out.isValid()) {
            from_controller.apply(hdr, meta, std);
        } else if (meta.in_role == ROLE_RADIO) {
            meta.job = JOB_AS_IS;
        } else if (hdr.probe.isValid()) {
            probe.apply(hdr, meta, std);
        } else {
            screen.apply(hdr, meta, std);
#ifndef WITHOUT_BPM
            if (hdr.bpm_message.isValid() && meta.job == JOB_ROUTE) {
                bpm_signalling.apply(hdr, meta);
            }
#endif
        }

        if (meta.job == JOB_ROUTE) {
            bool to_list = HAS_XCAST(hdr) && hdr.ipv4.destination == ALL_XCAST_ROUTERS;
            bool to_group = !to_list && hdr.ipv4.destination[31:28] == 0xe;
            ipv4_t address = hdr.ipv4.destination;
#ifndef WITHOUT_XCAST
            if (to_list) {
                XcastFirstAddress.apply(hdr, hdr.xcast.bitmap & ~meta.xcast_done, address, meta.xcast_bit);
            }
#endif
            if (!to_group) {
                routing.apply(address, meta);
            }

            if (meta.is_local && !to_list && !HAS_SHIM(hdr)) {
                meta.job = JOB_NONE;
                meta.punt_reason = PUNT_LOCAL;
            } else if (hdr.ipv4.ttl <= 1) {
                meta.drop_reason = DROP_TTL_EXPIRED;
                meta.punt_reason = PUNT_TTL_EXPIRED;
            } else {
                hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
                if (to_list) {
#ifndef WITHOUT_XCAST
                    xcast_lookup.apply(hdr, meta, std);
#endif
                } else if (!to_group && !meta.is_local) {
                    std.egress_spec = meta.route_port;
                    meta.drop_reason = meta.route_port == PORT_NONE ? DROP_NO_ROUTE : DROP_NONE;
#ifndef WITHOUT_DOM
                } else if (hdr.dom.isValid()) {
                    dom.apply(hdr, meta, std);
#endif
#ifndef WITHOUT_BPM
                } else if (hdr.bpm.isValid()) {
                    bpm.apply(hdr, meta, std);
#endif
#ifndef WITHOUT_XCAST
                } else if (hdr.xcast.isValid()) {
                    xcast.apply(hdr, meta, std);
#endif
                } else {
                    native.apply(hdr, meta, std);
                }
            }
        }
        verdict.apply(meta, std);
    }
}

control MainEgress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    PortOut() port_stage;
#ifndef WITHOUT_DOM
    DomBranch() dom_origin;
    DomEgress() dom;
#endif
#ifndef WITHOUT_BPM
    BpmBranch() bpm;
    BpmDelivery() bpm_delivery;
#endif
#ifndef WITHOUT_XCAST
    XcastBranch() xcast_origin;
    XcastSplit() xcast;
#endif

    apply {
        if (std.instance_type == INSTANCE_INGRESS_CLONE || meta.punt_reason == PUNT_ECHO) {
            hdr.packet_in.setValid();
            hdr.packet_in.port = (bit<16>)meta.in_port;
            hdr.packet_in.reason = meta.punt_reason;
        } else if (meta.job != JOB_AS_IS) {
            port_stage.apply(hdr, meta, std);
            // At most one scheme acts on a copy.
            bool is_branch = meta.job == JOB_FAN_OUT && meta.out_role == ROLE_CORE;
#ifndef WITHOUT_DOM
            if (meta.job == JOB_FILTER) {
                dom.apply(hdr, meta, std);
            } else if (is_branch && meta.scheme == SCHEME_DOM) {
                dom_origin.apply(hdr, meta, std);
            } else
#endif
#ifndef WITHOUT_XCAST
            if (meta.job == JOB_XCAST_LIST) {
                xcast.apply(hdr, meta, std);
            } else if (is_branch && meta.scheme == SCHEME_XCAST) {
                xcast_origin.apply(hdr, meta, std);
            } else
#endif
#ifndef WITHOUT_BPM
            if (is_branch && meta.scheme == SCHEME_BPM) {
                bpm.apply(hdr, meta, std);
            } else if (meta.scheme == SCHEME_BPM) {
                bpm_delivery.apply(hdr, meta, std);
            } else
#endif
            {}

            if (meta.discard || meta.out_role == ROLE_UNDECLARED) {
                mark_to_drop(std);
            } else {
                if (hdr.ipv4.destination[31:28] == 0xe) {
                    hdr.ethernet.destination = 0x01005e000000 | (mac_t)(hdr.ipv4.destination & 0x7fffff);
                }
                sent.count((bit<32>)std.egress_port);
            }
        }
    }
}

V1Switch(Parse(), VerifyChecksums(), MainIngress(), MainEgress(), UpdateChecksums(), Deparse()) main;
