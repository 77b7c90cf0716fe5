// The checksums of the IPv4 and Xcast headers. BMv2 leaves the fields of invalid headers out of a sum.

#define IPV4_FIELDS { \
    hdr.ipv4.version, hdr.ipv4.header_words, hdr.ipv4.tos, hdr.ipv4.length, hdr.ipv4.identification, \
    hdr.ipv4.fragment, hdr.ipv4.ttl, hdr.ipv4.protocol, hdr.ipv4.source, hdr.ipv4.destination, \
    hdr.ipv4_options.options }

#define XCAST_FIELDS { \
    hdr.xcast.version, hdr.xcast.flags, hdr.xcast.count, hdr.xcast.channel, hdr.xcast.protocol, hdr.xcast.words, \
    hdr.xcast.reserved, hdr.xcast.bitmap, hdr.xcast.bitmap_padding, \
    hdr.xcast_list[0].address, hdr.xcast_list[1].address, hdr.xcast_list[2].address, hdr.xcast_list[3].address, \
    hdr.xcast_list[4].address, hdr.xcast_list[5].address, hdr.xcast_list[6].address, hdr.xcast_list[7].address }

control VerifyChecksums(inout headers_t hdr, inout metadata_t meta) {
    apply {
        verify_checksum(hdr.ipv4.isValid(), IPV4_FIELDS, hdr.ipv4.checksum, HashAlgorithm.csum16);
#ifndef WITHOUT_XCAST
        verify_checksum(hdr.xcast.isValid(), XCAST_FIELDS, hdr.xcast.checksum, HashAlgorithm.csum16);
#endif
    }
}

control UpdateChecksums(inout headers_t hdr, inout metadata_t meta) {
    apply {
        update_checksum(hdr.ipv4.isValid(), IPV4_FIELDS, hdr.ipv4.checksum, HashAlgorithm.csum16);
#ifndef WITHOUT_XCAST
        update_checksum(hdr.xcast.isValid(), XCAST_FIELDS, hdr.xcast.checksum, HashAlgorithm.csum16);
#endif
    }
}
