// The headers on the wire. p4/wire has their codecs.

// Shaped like an Ethernet header, so that the parser knows it without knowing the CPU port's number.
@controller_header("packet_out")
header packet_out_t {
    bit<96> unused;
    bit<16> marker;
    bit<16> port;
}

@controller_header("packet_in")
header packet_in_t {
    bit<16> port;
    bit<8> reason;
}

header ethernet_t {
    mac_t destination;
    mac_t source;
    bit<16> ether_type;
}

// The switch that reflects a probe fills in its own number and port.
header probe_t {
    bit<8> kind;
    bit<8> reserved;
    bit<16> far_switch;
    bit<16> far_port;
}

header ipv4_header_t {
    bit<4> version;
    bit<4> header_words;
    bit<8> tos;
    bit<16> length;
    bit<16> identification;
    bit<16> fragment;
    bit<8> ttl;
    bit<8> protocol;
    bit<16> checksum;
    ipv4_t source;
    ipv4_t destination;
}

header ipv4_options_t {
    varbit<320> options;
}

// DOM and FRM. The trail is a digest of the ports that this copy has left by.
header dom_t {
    bit<4> kind;
    bit<4> reserved;
    bit<8> protocol;
    trail_t trail;
    ipv4_t group;
    filter_t filter;
}

header bpm_t {
    bit<4> kind;
    bit<4> reserved;
    bit<8> protocol;
    bit<16> padding;
    ipv4_t group;
}

// RFC 5058, section 9.2.2. Eight addresses need only the first byte of the bitmap's word.
header xcast_t {
    bit<4> version;
    bit<5> flags;
    bit<7> count;
    bit<16> checksum;
    ipv4_t channel;
    bit<8> protocol;
    bit<8> words;
    bit<16> reserved;
    bit<8> bitmap;
    bit<24> bitmap_padding;
}

header xcast_address_t {
    ipv4_t address;
}

struct headers_t {
    packet_out_t packet_out;
    packet_in_t packet_in;
    ethernet_t ethernet;
    probe_t probe;
    ipv4_header_t ipv4;
    ipv4_options_t ipv4_options;
    dom_t dom;
    bpm_t bpm;
    xcast_t xcast;
    xcast_address_t[8] xcast_list;
}

#define HAS_SHIM(hdr) (hdr.ipv4.protocol == PROTOCOL_SHIM || hdr.ipv4.protocol == PROTOCOL_XCAST)
