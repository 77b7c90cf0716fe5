// One v1model pipeline for IPv4 routing and every multicast scheme. docs/pipeline.md lists its tables.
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
#include "dom.p4"
#include "bpm.p4"
#include "bpm-lbr.p4"
#include "xcast.p4"

control MainIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    PortIn() port_stage;
    PacketOut() from_controller;
    Probe() probe;
    Screen() screen;
    Routing() routing;
    Channel() native;
    DomIngress() dom;
    BpmIngress() bpm;
    BpmSignalling() bpm_signalling;
    XcastState() xcast;
    XcastLookup() xcast_lookup;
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
            if (hdr.bpm_message.isValid() && meta.job == JOB_ROUTE) {
                bpm_signalling.apply(hdr, meta);
            }
        }

        if (meta.job == JOB_ROUTE) {
            bool to_list = hdr.xcast.isValid() && hdr.ipv4.destination == ALL_XCAST_ROUTERS;
            bool to_group = !to_list && hdr.ipv4.destination[31:28] == 0xe;
            ipv4_t address = hdr.ipv4.destination;
            if (to_list) {
                XcastFirstAddress.apply(hdr, hdr.xcast.bitmap & ~meta.xcast_done, address, meta.xcast_bit);
            }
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
                    xcast_lookup.apply(hdr, meta, std);
                } else if (!to_group && !meta.is_local) {
                    std.egress_spec = meta.route_port;
                    meta.drop_reason = meta.route_port == PORT_NONE ? DROP_NO_ROUTE : DROP_NONE;
                } else if (hdr.dom.isValid()) {
                    dom.apply(hdr, meta, std);
                } else if (hdr.bpm.isValid()) {
                    bpm.apply(hdr, meta, std);
                } else if (hdr.xcast.isValid()) {
                    xcast.apply(hdr, meta, std);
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
    DomBranch() dom_origin;
    DomEgress() dom;
    BpmBranch() bpm;
    BpmDelivery() bpm_delivery;
    XcastBranch() xcast_origin;
    XcastSplit() xcast;

    apply {
        if (std.instance_type == INSTANCE_INGRESS_CLONE || meta.punt_reason == PUNT_ECHO) {
            hdr.packet_in.setValid();
            hdr.packet_in.port = (bit<16>)meta.in_port;
            hdr.packet_in.reason = meta.punt_reason;
        } else if (meta.job != JOB_AS_IS) {
            port_stage.apply(hdr, meta, std);
            if (meta.job == JOB_FILTER) {
                dom.apply(hdr, meta, std);
            } else if (meta.job == JOB_XCAST_LIST) {
                xcast.apply(hdr, meta, std);
            } else if (meta.job == JOB_FAN_OUT && meta.out_role == ROLE_CORE) {
                if (meta.scheme == SCHEME_DOM) {
                    dom_origin.apply(hdr, meta, std);
                } else if (meta.scheme == SCHEME_BPM) {
                    bpm.apply(hdr, meta, std);
                } else if (meta.scheme == SCHEME_XCAST) {
                    xcast_origin.apply(hdr, meta, std);
                }
            } else if (meta.scheme == SCHEME_BPM) {
                bpm_delivery.apply(hdr, meta, std);
            }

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
