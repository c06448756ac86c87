// The parts of two untyped packages that are used: their packet codecs.
declare module 'dhcp/lib/protocol.js' {
  export interface Header {
    op: number;
    htype: number;
    hlen: number;
    hops: number;
    xid: number;
    secs: number;
    flags: number;
    ciaddr: string;
    yiaddr: string;
    siaddr: string;
    giaddr: string;
    chaddr: string;
    sname: string;
    file: string;
  }
  const protocol: {
    parse(bytes: Buffer): Header & { magicCookie: number };
    format(packet: Header & { options: object }): { _data: Buffer };
  };
  export default protocol;
}

declare module 'tftp/lib/protocol/packets/rrq.js' {
  const rrq: {
    deserialize(bytes: Buffer): { file: string; extensions: { blksize?: number; tsize?: number } | null };
  };
  export default rrq;
}
