// The eMMC is a stand-in that answers in mmc-utils' words.
import { expect, test } from 'vitest';
import { ScsiDrive } from '../../drives/index.ts';
import { eraseOne, filesOf, SMALL, targetOn } from './bench.ts';

const DIR = '/sys/devices/mmc0/mmc0:0001/block/mmcblk0';
const storage = () => new ScsiDrive({ sizeBytes: SMALL });

function emmc({ features = '55', addressing = 'block-addressed', lies = false, stuck = [] } = {}) {
  const main = storage();
  const areas = { mmcblk0boot0: storage(), mmcblk0boot1: storage(), mmcblk0gp0: storage() };
  const sysfs = { [`${DIR}/mmcblk0p1/partition`]: '1' };
  for (const name of Object.keys(areas)) sysfs[`${DIR}/${name}/force_ro`] = name.includes('boot') ? '1' : '0';
  const calls = [];
  const extcsd = [
    `Secure Feature support [SEC_FEATURE_SUPPORT: 0x${features}]`,
    'Sector Count [SEC_COUNT: 0x00000400]',
    ` Device is ${addressing}`,
    'RPMB Size [RPMB_SIZE_MULT]: 0x20',
  ];
  const host = {
    files: filesOf(sysfs),
    async writeSysfs(path, text) {
      if (!stuck.some((name) => path.includes(name))) sysfs[path] = text;
    },
    async run(program, args) {
      if (args[0] !== 'extcsd') calls.push([program, ...args].join(' '));
      if (args[0] === 'erase' && !lies) main.medium.fill(0, SMALL, Buffer.of(0xff));
      return { ran: true, exitCode: 0, stdout: args[0] === 'extcsd' ? extcsd.join('\n') : '', stderr: '' };
    },
  };
  const target = targetOn(main.block, { name: 'mmcblk0', transport: 'emmc', media: 'ssd', sysfsPath: DIR });
  target.claimArea = async (name) => {
    if (sysfs[`${DIR}/${name}/force_ro`] === '1') throw new Error('it is read-only');
    return targetOn(areas[name].block, { name });
  };
  const withOldData = () => Object.keys(areas).filter((name) => areas[name].medium.holdsOldData());
  return {
    calls,
    sysfs,
    withOldData,
    erase: (fields, more) => eraseOne(target, fields, { host: { ...host, ...more } }),
  };
}

test('is trimmed and sanitized after its boot areas are erased, and RPMB is named', async () => {
  const { erase, calls, sysfs, withOldData } = emmc();
  const result = await erase();
  expect(result).toMatchObject({ technique: 'emmc-sanitize', level: 'purge', codes: ['emmc-rpmb'] });
  expect(calls).toEqual(['mmc erase trim 0 1023 /dev/mmcblk0', 'mmc sanitize /dev/mmcblk0 3600000']);
  expect(result.steps[0].commands.map(({ name }) => name)).toEqual([
    ...['boot0', 'boot1', 'gp0'].map((area) => `overwrite of mmcblk0${area}`),
    'mmc',
    'mmc',
  ]);
  expect([withOldData(), sysfs[`${DIR}/mmcblk0boot0/force_ro`]]).toEqual([[], '1']);
});

test('a boot area that stays read-only is named as an exception', async () => {
  const { erase, withOldData } = emmc({ stuck: ['boot1'] });
  const { exceptions } = await erase({ method: 'zero' });
  expect(exceptions).toContainEqual({
    code: 'emmc-area',
    message: 'mmcblk0boot1 was not erased: it is read-only.',
  });
  expect(withOldData()).toEqual(['mmcblk0boot1']);
});

test('a small, old one is addressed in bytes, and only cleared', async () => {
  const { erase, calls } = emmc({ features: '15', addressing: 'NOT block-addressed' });
  expect(await erase()).toMatchObject({ technique: 'emmc-secure-erase', level: 'clear' });
  expect(calls).toEqual([`mmc erase secure-erase 0 ${SMALL - 512} /dev/mmcblk0`]);
});

test('one that keeps its data is caught', async () => {
  expect((await emmc({ lies: true }).erase({ profile: 'ssd-purge' })).reason).toContain('still there');
});

test('without mmc-utils, secure-erase writes nothing and auto overwrites every area', async () => {
  const { erase, withOldData } = emmc();
  const run = async () => ({ ran: false, why: 'missing', message: 'mmc is not installed' });
  expect((await erase({ method: 'secure-erase' }, { run })).reason).toContain('mmc is not installed');
  expect(withOldData()).toHaveLength(3);
  expect(await erase({}, { run })).toMatchObject({ outcome: 'erased', technique: 'overwrite' });
  expect(withOldData()).toEqual([]);
});
