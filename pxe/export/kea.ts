import { FILES } from '../boot/image.ts';
import { IPXE_SCRIPT } from '../boot/tree.ts';
import { networkAddress } from '../net/ipv4.ts';
import { linesText, listedMacs, type Site, uefiLoader } from './site.ts';

const IS_IPXE = "substring(option[77].hex,0,4) == 'iPXE'";

function clientClasses(site: Site): object[] {
  const { url, link, list } = site;
  const isListed = listedMacs(site).map((mac) => `pkt4.mac == 0x${mac.replaceAll(':', '')}`);
  const firmware = (...codes: string[]): string =>
    `not (${IS_IPXE}) and (${codes.map((code) => `option[93].hex == 0x00${code}`).join(' or ')})`;
  const boot = (name: string, test: string, file: string): object => ({
    name: `rackwipe-${name}`,
    test: `member('rackwipe') and ${test}`,
    'next-server': link.address,
    'boot-file-name': file,
  });
  return [
    {
      name: 'rackwipe',
      test: list.allowsAny ? "member('ALL')" : isListed.join(' or ') || "not member('ALL')",
    },
    boot('ipxe', IS_IPXE, `${url}/${IPXE_SCRIPT}`),
    boot('bios', firmware('00'), FILES.biosIpxe),
    boot('uefi', firmware('07', '09'), uefiLoader(site)),
    {
      ...boot('http', firmware('10'), `${url}/${uefiLoader(site)}`),
      'option-data': [{ name: 'vendor-class-identifier', data: 'HTTPClient', 'always-send': true }],
    },
  ];
}

export function keaConfiguration(site: Site): string {
  const { dhcp, link, device } = site;
  const options = Object.entries({ routers: dhcp?.router, 'domain-name-servers': dhcp?.dns });
  const Dhcp4 = {
    'interfaces-config': { interfaces: device === null ? [] : [device] },
    // Firmware, iPXE and Linux each give another client id, and would each take an address.
    'match-client-id': false,
    'client-classes': clientClasses(site),
    subnet4: [
      {
        id: 1,
        subnet: `${networkAddress(link)}/${link.prefixLength}`,
        pools: dhcp === null ? [] : [{ pool: `${dhcp.first} - ${dhcp.last}` }],
        'option-data': options.flatMap(([name, data]) => (data === undefined ? [] : { name, data })),
      },
    ],
  };
  return linesText([
    '// For a Kea that is the DHCP server already, add these "client-classes" to its own.',
    `// Kea has no TFTP server. Run one on ${link.address} with the root ${site.bootDir}`,
    JSON.stringify({ Dhcp4 }, null, 2),
  ]);
}
