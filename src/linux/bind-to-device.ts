import { closeSync } from 'node:fs';
import { checked, libc } from './libc.ts';

const socket = libc.func('int socket(int domain, int type, int protocol)');
const setsockopt = libc.func(
  'int setsockopt(int fd, int level, int name, const void *value, uint32_t length)',
);
const bind = libc.func('int bind(int fd, const void *address, uint32_t length)');

const AF_INET = 2;
const SOCKET_TYPES = { tcp: 1, udp: 2 };
const SOCK_CLOEXEC = 0o2000000;
const SOL_SOCKET = 1;
const SO_REUSEADDR = 2;
const SO_BINDTODEVICE = 25;

export interface DeviceBinding {
  device: string;
  address: string;
  port: number;
  /** For UDP, lets another program hear the same broadcasts. */
  isReusable: boolean;
}

/** A bound socket that hears and speaks through one network device only. Node has no option for that. */
export function bindToDevice(
  protocol: keyof typeof SOCKET_TYPES,
  { device, address, port, isReusable }: DeviceBinding,
): number {
  const fd = checked('socket', socket(AF_INET, SOCKET_TYPES[protocol] | SOCK_CLOEXEC, 0));
  const set = (name: number, value: ArrayBufferView): number =>
    checked('setsockopt', setsockopt(fd, SOL_SOCKET, name, value, value.byteLength));
  const sockaddr = Buffer.alloc(16);
  sockaddr.set(new Uint8Array(Uint16Array.of(AF_INET).buffer));
  sockaddr.writeUInt16BE(port, 2);
  sockaddr.set(address.split('.').map(Number), 4);
  try {
    set(SO_BINDTODEVICE, Buffer.from(`${device}\0`));
    set(SO_REUSEADDR, Int32Array.of(Number(isReusable)));
    checked('bind', bind(fd, sockaddr, sockaddr.length));
    return fd;
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}
