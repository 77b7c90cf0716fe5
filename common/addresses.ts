/** An IPv4 address as an unsigned 32-bit number. */
export type Ipv4 = number;
/** A MAC address as a 48-bit number. */
export type Mac = number;

export interface Prefix {
  readonly address: Ipv4;
  readonly length: number;
}

export const BROADCAST_MAC: Mac = 0xffff_ffff_ffff;

/** Leading zeros are refused: some tools read them as octal. */
export function parseIpv4(text: string): Ipv4 | undefined {
  const parts = text.split(".");
  if (parts.length !== 4 || !parts.every((part) => /^(0|[1-9]\d{0,2})$/.test(part) && Number(part) < 256)) {
    return undefined;
  }
  return parts.reduce((address, part) => address * 256 + Number(part), 0);
}

export function formatIpv4(address: Ipv4): string {
  return `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`;
}

export function parseMac(text: string): Mac | undefined {
  if (!/^[0-9a-f]{2}([:-][0-9a-f]{2}){5}$/i.test(text)) return undefined;
  return Number.parseInt(text.replace(/[:-]/g, ""), 16);
}

export function formatMac(mac: Mac): string {
  return mac
    .toString(16)
    .padStart(12, "0")
    .replace(/..(?!$)/g, "$&:");
}

export function inPrefix(address: Ipv4, prefix: Prefix): boolean {
  return prefix.length === 0 || (address ^ prefix.address) >>> (32 - prefix.length) === 0;
}

export function isMulticast(address: Ipv4): boolean {
  return address >>> 28 === 0xe;
}

/** A group that routers forward: multicast, and outside the link-local 224.0.0.0/24. */
export function isRoutedGroup(address: Ipv4): boolean {
  return isMulticast(address) && address >>> 8 !== 0xe0_0000;
}

/** The Ethernet address of a group (RFC 1112, section 6.4). */
export function multicastMac(group: Ipv4): Mac {
  return 0x0100_5e00_0000 + (group & 0x7f_ffff);
}
