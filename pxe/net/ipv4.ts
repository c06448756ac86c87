export const NO_ADDRESS = '0.0.0.0';
export const BROADCAST = '255.255.255.255';

export const addressBytes = (address: string): Buffer => Buffer.from(address.split('.').map(Number));

export const addressNumber = (address: string): number => addressBytes(address).readUInt32BE();

export function addressText(value: number): string {
  return [24, 16, 8, 0].map((shift) => (value >>> shift) & 0xff).join('.');
}

export interface Subnet {
  address: string;
  prefixLength: number;
}

const subnetSize = ({ prefixLength }: Subnet): number => 2 ** (32 - prefixLength);

export const netmask = (subnet: Subnet): string => addressText(2 ** 32 - subnetSize(subnet));

export function networkAddress(subnet: Subnet): string {
  const own = addressNumber(subnet.address);
  return addressText(own - (own % subnetSize(subnet)));
}

/** Whether a host of the subnet can have the address. */
export function isHostOf(subnet: Subnet, address: string): boolean {
  const offset = addressNumber(address) - addressNumber(networkAddress(subnet));
  return offset > 0 && offset < subnetSize(subnet) - 1;
}
