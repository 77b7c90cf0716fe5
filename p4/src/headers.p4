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

// A temporary copy is for one port of the switch at the tunnel's end. The source's switch stamps the epoch.
header bpm_t {
    bit<4> kind;
    bit<3> reserved;
    bit<1> temporary;
    bit<8> protocol;
    epoch_t epoch;
    port_t host_port;
    ipv4_t group;
}

// BPM's signalling, with the UDP header before it.
header bpm_message_t {
    bit<16> source_port;
    bit<16> destination_port;
    bit<16> udp_length;
    bit<16> udp_checksum;
    bit<4> version;
    bit<3> kind;
    bit<1> from_router;
    bit<24> timer;
    mi_t mi;
    ipv4_t downstream;
    ipv4_t upstream;
    ipv4_t ancestor;
    bit<6> reserved;
    bit<1> sender;
    bit<1> query;
    bit<8> status;
    ipv4_t source;
    ipv4_t group;
    bit<32> nonce;
    bit<48> credential;
    bit<48> ticket;
    bit<128> tag;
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
#ifndef WITHOUT_DOM
    dom_t dom;
#endif
#ifndef WITHOUT_BPM
    bpm_t bpm;
    bpm_message_t bpm_message;
#endif
#ifndef WITHOUT_XCAST
    xcast_t xcast;
    xcast_address_t[8] xcast_list;
#endif
}

#define HAS_SHIM(hdr) (hdr.ipv4.protocol == PROTOCOL_SHIM || hdr.ipv4.protocol == PROTOCOL_XCAST)

#ifndef WITHOUT_BPM
#define IS_BPM_REQUEST(hdr) (hdr.bpm_message.isValid() && hdr.ipv4.destination == ALL_ROUTERS)
#else
#define IS_BPM_REQUEST(hdr) false
#endif

#ifndef WITHOUT_XCAST
#define HAS_XCAST(hdr) hdr.xcast.isValid()
#else
#define HAS_XCAST(hdr) false
#endif
