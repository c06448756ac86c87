// Public drive data. It has licences of its own, so it is kept outside the project:
//   smartctl/      AnalogJ/scrutiny (MIT) and prometheus-community/smartctl_exporter (Apache-2.0), test data
//   ata-identify/  libatasmart (LGPL-2.1-or-later), blob-examples/, with .blob added to each name
//   scsi/          sg3_utils (BSD-2-Clause), inhex/
//   hdparm/ nvme/  metal-toolbox/ironlib (Apache-2.0), fixtures/utils/
//   lsblk/         `lsblk --json --bytes --sysroot` over util-linux's tests/ts/lsblk/dumps (GPL-2.0-or-later)
import { fileURLToPath } from 'node:url';

const DEFAULT_DIR = fileURLToPath(new URL('../../../shared/samples', import.meta.url));

export function samplePath(name) {
  return `${process.env.RACKWIPE_SAMPLES ?? DEFAULT_DIR}/${name}`;
}
