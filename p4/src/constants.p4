// Numbers that the stages share. p4/constants.ts repeats those that the controller needs.

typedef bit<9> port_t;
typedef bit<48> mac_t;
typedef bit<32> ipv4_t;
typedef bit<320> filter_t;
typedef bit<16> trail_t;
typedef bit<7> epoch_t;
typedef bit<48> mi_t;
// Names a set of branches by a hash of its content, so channels that branch alike share their entries.
typedef bit<48> fan_out_t;

#define IPV4 @format(IPV4_ADDRESS)
#define MAC @format(MAC_ADDRESS)
#define HEX @format(HEX_STRING)

const bit<16> ETHER_TYPE_IPV4 = 0x0800;
const bit<16> ETHER_TYPE_ARP = 0x0806;
// These two, and the protocols 253 and 254, are set aside for experiments (RFC 9542, RFC 3692).
const bit<16> ETHER_TYPE_PROBE = 0x88b5;
const bit<16> ETHER_TYPE_PACKET_OUT = 0x88b6;
const bit<8> PROTOCOL_IGMP = 2;
const bit<8> PROTOCOL_UDP = 17;
const bit<8> PROTOCOL_XCAST = 253;
const bit<8> PROTOCOL_SHIM = 254;
// The link-local group that RFC 4727 sets aside for experiments.
const ipv4_t ALL_XCAST_ROUTERS = 0xe00000fe;
const ipv4_t ALL_ROUTERS = 0xe0000002;

// The first four bits of a header under PROTOCOL_SHIM.
const bit<4> SHIM_BPM = 1;
const bit<4> SHIM_DOM = 2;
const bit<4> SHIM_FRM = 3;

const bit<16> DOM_BYTES = 48;
const bit<16> BPM_BYTES = 8;
const bit<7> XCAST_MAX_ADDRESSES = 8;

const bit<16> BPM_PORT = 54002;
// With its IPv4 and UDP headers.
const bit<16> BPM_MESSAGE_BYTES = 92;
const bit<4> BPM_VERSION = 1;
const bit<3> BPM_JOIN = 1;
const bit<3> BPM_TREE = 2;

const port_t PORT_NONE = 511;
const bit<16> PORT_ECHO = 0xffff;

const bit<3> ROLE_UNDECLARED = 0;
const bit<3> ROLE_HOST = 1;
const bit<3> ROLE_CORE = 2;
const bit<3> ROLE_CPU = 3;
const bit<3> ROLE_RADIO = 4;

const bit<8> PROBE_REQUEST = 1;
const bit<8> PROBE_REPLY = 2;

// Multicast groups that hold a copy for every neighbour. Egress drops the copies that nobody needs.
const bit<16> GROUP_DOM = 1;
const bit<16> GROUP_XCAST = 2;
// Clone session N + 1 leads to port N.
const bit<32> SESSION_CPU = 512;

// Zero, for ssm, adds no header.
const bit<8> SCHEME_DOM = 1;
const bit<8> SCHEME_BPM = 2;
const bit<8> SCHEME_XCAST = 3;

// What is still to be done with a packet.
const bit<3> JOB_NONE = 0;
const bit<3> JOB_AS_IS = 1;
const bit<3> JOB_ROUTE = 2;
const bit<3> JOB_FAN_OUT = 3;
const bit<3> JOB_FILTER = 4;
const bit<3> JOB_XCAST_LIST = 5;

// Reasons from PUNT_UNKNOWN_CHANNEL up are set off by data, and have a meter of their own.
const bit<8> PUNT_NONE = 0;
const bit<8> PUNT_ECHO = 1;
const bit<8> PUNT_PROBE = 2;
const bit<8> PUNT_HOST = 3;
const bit<8> PUNT_LOCAL = 4;
const bit<8> PUNT_UNKNOWN_CHANNEL = 5;
const bit<8> PUNT_FALSE_POSITIVE = 6;
const bit<8> PUNT_TTL_EXPIRED = 7;

const bit<8> DROP_NONE = 0;
const bit<8> DROP_MALFORMED = 1;
const bit<8> DROP_BAD_CHECKSUM = 2;
const bit<8> DROP_NOT_IPV4 = 3;
const bit<8> DROP_FORGED = 4;
const bit<8> DROP_TTL_EXPIRED = 5;
const bit<8> DROP_NO_ROUTE = 6;
const bit<8> DROP_WRONG_PORT = 7;
const bit<8> DROP_NO_CHANNEL = 8;
const bit<8> DROP_RATE_LIMITED = 9;
const bit<8> DROP_PRUNED = 10;

// Values of v1model's instance_type.
const bit<32> INSTANCE_INGRESS_CLONE = 1;
const bit<32> INSTANCE_EGRESS_CLONE = 2;
const bit<32> INSTANCE_RESUBMIT = 6;

// The metadata that survives each kind of extra pass.
const bit<8> KEEP_FOR_PUNT = 1;
const bit<8> KEEP_FOR_DOM = 2;
const bit<8> KEEP_FOR_XCAST = 3;

// BMv2 allocates a table in full when it loads the program, so sizes cost memory on every switch.
const bit<32> PORT_COUNT = 512;
const bit<32> DROP_REASON_COUNT = 16;
const bit<32> ROUTE_TABLE_SIZE = 16384;
const bit<32> CHANNEL_TABLE_SIZE = 16384;
const bit<32> BRANCH_TABLE_SIZE = 32768;
const bit<32> FILTER_TABLE_SIZE = 1024;
const bit<32> EXCEPTION_TABLE_SIZE = 4096;
