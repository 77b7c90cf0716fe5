// What the stages tell each other. Every field starts as zero, also on an extra pass unless a field list keeps it.

struct metadata_t {
    // A clone or a resubmitted packet loses v1model's own ingress_port.
    @field_list(KEEP_FOR_PUNT, KEEP_FOR_XCAST) port_t in_port;
    @field_list(KEEP_FOR_PUNT) bit<8> punt_reason;
    @field_list(KEEP_FOR_DOM) bit<3> job;
    bit<8> drop_reason;
    bit<3> in_role;
    bit<3> out_role;
    // In egress: this copy is not to be sent.
    bool discard;
    // Of the IPv4 header and the shim together.
    bit<16> header_bytes;

    port_t route_port;
    bool is_local;

    bit<8> scheme;
    fan_out_t fan_out;

#ifndef WITHOUT_BPM
    // From the BPM shim that ended here.
    epoch_t bpm_epoch;
    bool bpm_temporary;
    port_t bpm_host_port;
#endif

#ifndef WITHOUT_DOM
    // The BRA_BF so far, and for each column the first row that is still to be tried.
    @field_list(KEEP_FOR_DOM) filter_t branch_filter;
    @field_list(KEEP_FOR_DOM) bit<16> row_0;
    @field_list(KEEP_FOR_DOM) bit<16> row_1;
    @field_list(KEEP_FOR_DOM) bit<16> row_2;
    @field_list(KEEP_FOR_DOM) bit<16> row_3;
    @field_list(KEEP_FOR_DOM) bit<16> neighbour;
    @field_list(KEEP_FOR_DOM) ipv4_t tunnel;
#endif

#ifndef WITHOUT_XCAST
    // The bit of the address in hand, the bits of those already looked up, and the port found for each.
    bit<8> xcast_bit;
    @field_list(KEEP_FOR_XCAST) bit<8> xcast_done;
    @field_list(KEEP_FOR_XCAST) port_t xcast_port_0;
    @field_list(KEEP_FOR_XCAST) port_t xcast_port_1;
    @field_list(KEEP_FOR_XCAST) port_t xcast_port_2;
    @field_list(KEEP_FOR_XCAST) port_t xcast_port_3;
    @field_list(KEEP_FOR_XCAST) port_t xcast_port_4;
    @field_list(KEEP_FOR_XCAST) port_t xcast_port_5;
    @field_list(KEEP_FOR_XCAST) port_t xcast_port_6;
    @field_list(KEEP_FOR_XCAST) port_t xcast_port_7;
#endif
}
