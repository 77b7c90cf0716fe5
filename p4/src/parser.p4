// The parser and the deparser. A shim follows the IPv4 header in every fragment, so no switch reassembles.

error { BadIpv4Header, BadShim }

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
#ifndef WITHOUT_XCAST
    bit<7> addresses_left;
#endif

    state start {
        transition select(packet.lookahead<ethernet_t>().ether_type) {
            ETHER_TYPE_PACKET_OUT: from_controller;
            default: ethernet;
        }
    }

    state from_controller {
        packet.extract(hdr.packet_out);
        transition accept;
    }

    state ethernet {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.ether_type) {
            ETHER_TYPE_IPV4: ipv4;
            ETHER_TYPE_PROBE: probe;
            default: accept;
        }
    }

    state probe {
        packet.extract(hdr.probe);
        transition accept;
    }

    state ipv4 {
        packet.extract(hdr.ipv4);
        verify(hdr.ipv4.version == 4 && hdr.ipv4.header_words >= 5, error.BadIpv4Header);
        meta.header_bytes = (bit<16>)hdr.ipv4.header_words << 2;
        transition select(hdr.ipv4.header_words) {
            5: protocol;
            default: ipv4_options;
        }
    }

    state ipv4_options {
        packet.extract(hdr.ipv4_options, (bit<32>)(hdr.ipv4.header_words - 5) << 5);
        transition protocol;
    }

    state protocol {
        transition select(hdr.ipv4.protocol) {
            PROTOCOL_SHIM: shim;
#ifndef WITHOUT_XCAST
            PROTOCOL_XCAST: xcast;
#else
            PROTOCOL_XCAST: shim_left_out;
#endif
#ifndef WITHOUT_BPM
            PROTOCOL_UDP: udp;
#endif
            default: accept;
        }
    }

    state shim {
        transition select(packet.lookahead<bit<4>>()) {
#ifndef WITHOUT_BPM
            SHIM_BPM: bpm;
#endif
#ifndef WITHOUT_DOM
            default: dom;
#else
            default: shim_left_out;
#endif
        }
    }

#if defined(WITHOUT_DOM) || defined(WITHOUT_XCAST)
    state shim_left_out {
        verify(!HAS_SHIM(hdr), error.BadShim);
        transition accept;
    }
#endif

#ifndef WITHOUT_BPM
    // Only a whole datagram with the size of a BPM message is looked into.
    state udp {
        transition select(hdr.ipv4.length, hdr.ipv4.header_words, hdr.ipv4.fragment) {
            (BPM_MESSAGE_BYTES, 5, 0 &&& 0x3fff): udp_ports;
            default: accept;
        }
    }

    state udp_ports {
        transition select(packet.lookahead<bit<32>>()) {
            (bit<32>)BPM_PORT &&& 0xffff: bpm_message;
            default: accept;
        }
    }

    state bpm_message {
        packet.extract(hdr.bpm_message);
        transition accept;
    }

    state bpm {
        packet.extract(hdr.bpm);
        meta.header_bytes = meta.header_bytes + BPM_BYTES;
        transition accept;
    }
#endif

#ifndef WITHOUT_DOM
    state dom {
        packet.extract(hdr.dom);
        verify(hdr.dom.kind == SHIM_DOM || hdr.dom.kind == SHIM_FRM, error.BadShim);
        meta.header_bytes = meta.header_bytes + DOM_BYTES;
        transition accept;
    }
#endif

#ifndef WITHOUT_XCAST
    state xcast {
        packet.extract(hdr.xcast);
        verify(hdr.xcast.version == 1 && hdr.xcast.flags == 0, error.BadShim);
        verify(hdr.xcast.count <= XCAST_MAX_ADDRESSES && hdr.xcast.words == (bit<8>)hdr.xcast.count + 4, error.BadShim);
        // At least one bit is set, and none past the last address.
        verify(hdr.xcast.bitmap != 0 && hdr.xcast.bitmap << hdr.xcast.count == 0, error.BadShim);
        meta.header_bytes = meta.header_bytes + ((bit<16>)hdr.xcast.words << 2);
        addresses_left = hdr.xcast.count;
        transition xcast_address;
    }

    state xcast_address {
        packet.extract(hdr.xcast_list.next);
        addresses_left = addresses_left - 1;
        transition select(addresses_left) {
            0: accept;
            default: xcast_address;
        }
    }
#endif
}

control Deparse(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr.packet_in);
        packet.emit(hdr.ethernet);
        packet.emit(hdr.probe);
        packet.emit(hdr.ipv4);
        packet.emit(hdr.ipv4_options);
#ifndef WITHOUT_DOM
        packet.emit(hdr.dom);
#endif
#ifndef WITHOUT_BPM
        packet.emit(hdr.bpm);
        packet.emit(hdr.bpm_message);
#endif
#ifndef WITHOUT_XCAST
        packet.emit(hdr.xcast);
        packet.emit(hdr.xcast_list);
#endif
    }
}
