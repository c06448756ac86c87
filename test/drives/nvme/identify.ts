import { bigEndian, bits, layout, littleEndian, padded } from '../bytes.ts';
import type { Namespace, NvmeCommand, NvmeDrive } from './drive.ts';
import { ALL_NAMESPACES, demand, STATUS } from './status.ts';

const MOST_NAMESPACES = 32;

function controller(drive: NvmeDrive): Buffer {
  const { options, sanitizeActions: actions } = drive;
  const { format = true, fna = 0, namespaceManagement = true, unallocatedBytes = 0 } = options;
  const sanicap = bits({
    0: actions.includes('crypto'),
    1: actions.includes('block'),
    2: actions.includes('overwrite'),
  });
  return layout(4096, {
    4: padded(drive.serial, 20),
    24: padded(drive.model, 40),
    64: padded('1.0', 8),
    76: bits({ 1: options.dualPort }),
    77: 8,
    78: littleEndian(1, 2),
    80: littleEndian(0x10400, 4),
    111: 1,
    256: bits({ 1: format, 3: namespaceManagement }),
    280: littleEndian(namespaceManagement ? drive.medium.sizeBytes : 0, 16),
    296: littleEndian(namespaceManagement ? unallocatedBytes : 0, 16),
    328: littleEndian(sanicap, 4),
    512: 0x66,
    513: 0x44,
    516: littleEndian(MOST_NAMESPACES, 4),
    524: fna,
    525: 1,
    768: Buffer.from(drive.nqn),
  });
}

export const guid = (drive: NvmeDrive, { nsid }: { nsid: number }) =>
  layout(16, { 0: 0x1a, 8: bigEndian(drive.number, 4), 12: bigEndian(nsid, 4) });

function namespaceData(drive: NvmeDrive, namespace?: Namespace): Buffer {
  const formats = drive.formats.map(({ sectorBytes, metadataBytes = 0 }) =>
    layout(4, { 0: littleEndian(metadataBytes, 2), 2: Math.log2(sectorBytes) }),
  );
  const common = { 25: formats.length - 1, 27: 0x03, 28: 0x1f, 128: Buffer.concat(formats) };
  if (!namespace) return layout(4096, common);
  const { formatIndex, extendedMetadata, protection, sizeBytes } = namespace;
  const blocks = littleEndian(drive.geometry(namespace).blocks, 8);
  return layout(4096, {
    ...common,
    0: blocks,
    8: blocks,
    16: blocks,
    26: (formatIndex & 0x0f) | bits({ 4: extendedMetadata }) | ((formatIndex >> 4) << 5),
    29: protection,
    30: bits({ 0: drive.options.dualPort }),
    48: littleEndian(sizeBytes, 16),
    104: guid(drive, namespace),
  });
}

const list = (namespaces: Namespace[], after: number) =>
  layout(4096, {
    0: Buffer.concat(namespaces.filter(({ nsid }) => nsid > after).map(({ nsid }) => littleEndian(nsid, 4))),
  });

export function identify(drive: NvmeDrive, { nsid, cdw10 }: NvmeCommand): Buffer {
  const structure = cdw10 & 0xff;
  const active = drive.namespaces.filter(({ attached }) => attached);
  demand(structure < 0x10 || drive.options.namespaceManagement !== false);
  if (structure === 0x01) return controller(drive);
  if (structure === 0x02 || structure === 0x10) {
    demand(nsid < ALL_NAMESPACES - 1, STATUS.badNamespace);
    return list(structure === 0x02 ? active : drive.namespaces, nsid);
  }
  if (structure === 0x13) return layout(4096, { 0: 1, 2: 1 });
  demand([0x00, 0x03, 0x11, 0x12].includes(structure));
  if (structure === 0x00 && nsid === ALL_NAMESPACES) return namespaceData(drive);
  demand(nsid >= 1 && nsid <= MOST_NAMESPACES, STATUS.badNamespace);
  const namespace = (structure === 0x11 ? drive.namespaces : active).find((each) => each.nsid === nsid);
  if (!namespace) return Buffer.alloc(4096);
  if (structure === 0x12) return layout(4096, { 0: 1, 2: 1 });
  if (structure === 0x03) return layout(4096, { 0: 2, 1: 16, 4: guid(drive, namespace) });
  return namespaceData(drive, namespace);
}
