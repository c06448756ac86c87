// A boot network of namespaces, for the benchmark and the tests. Use it inside scripts/sandbox.sh only.
import { execa } from 'execa';

export interface BootNetwork {
  /** An address of the network: host 1 is the server, and 2 this process. */
  address(host: number): string;
  /** This process's port. The server's is `br0`. */
  device: string;
  /** What to put before a command to run it on the server's host. */
  onServer: string[];
  /** Adds a host whose port is `eth0`, and returns what to put before its commands. */
  addHost(name: string, host: number | null, mac?: string): Promise<string[]>;
  /** Adds a tap on the server's host, for a virtual machine. */
  addTap(name: string): Promise<string>;
  remove(): Promise<void>;
}

export const PREFIX_LENGTH = 22;

async function ip(namespace: string | null, ...commands: string[]): Promise<void> {
  const where = namespace === null ? [] : ['nsenter', `--net=/run/netns/${namespace}`];
  const [program = '', ...args] = [...where, 'ip', '-batch', '-'];
  await execa(program, args, { input: `${commands.join('\n')}\n` });
}

/** The network 10.NUMBER.0.0. Two that exist at once need different numbers. */
export async function makeNetwork(number: number): Promise<BootNetwork> {
  const { stdout: routes } = await execa('ip', ['route', 'show', 'default']);
  if (routes !== '')
    throw new Error('This machine is on a real network. Run this through scripts/sandbox.sh.');
  const server = `server${number}`;
  const device = `rack${number}`;
  const namespaces = [server];
  const address = (host: number): string => `10.${number}.${host >> 8}.${host & 0xff}`;
  const configure = (port: string, host: number | null): string[] => [
    ...(host === null ? [] : [`address add ${address(host)}/${PREFIX_LENGTH} broadcast + dev ${port}`]),
    `link set ${port} up`,
    'link set lo up',
  ];
  const plug = (port: string): Promise<void> => ip(server, `link set ${port} master br0 up`);
  const prefix = (namespace: string): string[] => ['nsenter', `--net=/run/netns/${namespace}`];

  await ip(
    null,
    `netns add ${server}`,
    `link add ${device} type veth peer name uplink netns ${server}`,
    ...configure(device, 2),
  );
  // A bridge would otherwise take the address of its newest port, and stale every ARP entry.
  await ip(server, 'link add br0 address 02:00:00:00:00:01 type bridge', ...configure('br0', 1));
  await plug('uplink');
  return {
    address,
    device,
    onServer: prefix(server),
    async addHost(name, host, mac) {
      const namespace = `${name}${number}`;
      namespaces.push(namespace);
      await ip(null, `netns add ${namespace}`);
      await ip(
        namespace,
        `link add eth0 ${mac ? `address ${mac}` : ''} type veth peer name ${name} netns ${server}`,
        ...configure('eth0', host),
      );
      await plug(name);
      return prefix(namespace);
    },
    async addTap(name) {
      await ip(server, `tuntap add ${name} mode tap`);
      await plug(name);
      return name;
    },
    remove: () => ip(null, `link delete ${device}`, ...namespaces.map((name) => `netns delete ${name}`)),
  };
}
