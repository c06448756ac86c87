// The counterparts of sg3_utils programs, under their option names.
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { CommandId } from '../../protocol/scsi/opcodes.ts';
import { withExample } from '../help.ts';
import { addGuardOptions, addLockOptions } from '../options/guards.ts';
import type { OpcodesOptions } from '../scsi/opcodes.ts';
import {
  addClusteredVerbose,
  addJsonOptions,
  addReplyOptions,
  addSpelling,
  integer,
  lba,
  repeated,
} from '../scsi/options.ts';
import type { SanitizeOptions } from '../scsi/sanitize.ts';
import type { SenseOptions } from '../scsi/sense.ts';
import type { ZoneQueryOptions } from '../scsi/zone-query.ts';
import type { ZonesOptions } from '../scsi/zones.ts';

type Device = string | undefined;

/** The kernel counts a timeout in 31 bits of milliseconds. */
const MAX_TIMEOUT_SECONDS = Math.floor(0x7fffffff / 1000);
const CONFIRM_HELP = "the disk's name; asked for if left out";

function opcodeAndAction(text: string): CommandId {
  const [opcode = '', action, extra] = text.split(',');
  if (extra !== undefined) throw new InvalidArgumentError('Give OP or OP,SA.');
  return {
    opcode: integer(0, 0xff)(opcode),
    serviceAction: action === undefined ? null : integer(0, 0xffff)(action),
  };
}

function addSanitize(scsi: Command): void {
  const command = scsi
    .command('sanitize')
    .description('Send one SANITIZE, as sg_sanitize does. Unlike wipe, it verifies nothing')
    .argument('[device]', '/dev/sdX or /dev/sgN')
    .option('-B, --block', 'block erase')
    .option('-C, --crypto', 'cryptographic erase')
    .option('-O, --overwrite', 'overwrite, with --pattern or --zero')
    .option('-F, --fail', 'exit failure mode')
    .option('-A, --ause', 'let --fail clear a failure of this sanitize')
    .option('-Z, --znr', "leave the zones' write pointers as they are")
    .option('-p, --pattern <file>', 'the overwrite pattern; - is standard input')
    .addOption(
      new Option('-z, --zero', 'overwrite with 00; twice, with ff').argParser(repeated).conflicts('pattern'),
    )
    .option(
      '-i, --ipl <bytes>',
      "the pattern's length: the file is cut, or padded with zeros",
      integer(1, 0xffff),
    )
    .option('-c, --count <passes>', 'overwrite passes, 1 (default) to 31', integer(1, 31))
    .option('-I, --invert', 'invert the pattern between passes')
    .option('-T, --test <value>', 'the TEST field, 0 to 3', integer(0, 3))
    .option('-e, --early', 'return once the drive has accepted the command')
    .addOption(new Option('-w, --wait', 'wait in the command itself, without progress').conflicts('early'))
    .option('-d, --desc', 'poll for sense data in descriptor format')
    .option(
      '-t, --timeout <seconds>',
      'for the command (default: 60; with --wait, 14 days)',
      integer(0, MAX_TIMEOUT_SECONDS),
    )
    .option('-Q, --quick', 'skip the 15-second pause, but not the guards or the confirmation')
    .option('-D, --dry-run', "print the command's bytes, and open no device")
    .option('--confirm <name>', CONFIRM_HELP)
    .option('--report-dir <dir>', 'store the result there as JSON')
    .option('--json', 'print the result as JSON');
  addGuardOptions(command).action(async (device: Device, options: SanitizeOptions) =>
    (await import('../scsi/sanitize.ts')).runSanitize(device, options),
  );
  withExample(
    command,
    'scsi sanitize --block --confirm sdb /dev/sdb',
    'scsi sanitize --overwrite --zero --dry-run',
  );
}

function addOpcodes(scsi: Command): void {
  const command = addReplyOptions(scsi.command('opcodes'))
    .description('List the commands that a drive supports, as sg_opcodes does')
    .option('-o, --opcode <op[,sa]>', 'ask about one command', opcodeAndAction)
    .option('-s, --sa <action>', 'its service action', integer(0, 0xffff))
    .option('-R, --rctd', 'also ask for timeouts')
    .option('-a, --alpha', 'sort by name')
    .option('-u, --unsorted', "keep the drive's order")
    .option('-c, --compact', 'join opcode and service action, and leave out the size')
    .option('-m, --mask', 'add the bits of each CDB that the drive uses')
    .option('-M, --mlu', 'add whether each command affects other logical units')
    .option('-n, --no-inquiry', "leave out the drive's name")
    .option('-p, --pdt <type>', 'the peripheral device type to name commands for', integer(0, 31))
    .option('-e, --enumerate', 'name the command of --opcode, without a device')
    .option('-t, --tmf', 'list task management functions instead')
    .option('-q, --repd', 'with --tmf, also ask for timeouts')
    .action(async (device: Device, options: OpcodesOptions) =>
      (await import('../scsi/opcodes.ts')).runOpcodes(device, options),
    );
  addSpelling(command, '--op <op>', 'opcode');
  withExample(command, 'scsi opcodes /dev/sdb', 'scsi opcodes --opcode 0x48,2 --rctd /dev/sdb');
}

function addZones(scsi: Command): void {
  const zonesOnly = ['find', 'statistics', 'wp'];
  const command = addReplyOptions(scsi.command('zones'))
    .description("List a zoned disk's zones, as sg_rep_zones does")
    .option('-s, --start <lba>', 'begin at the zone that holds this block', lba)
    .option('-n, --num <count>', 'at most so many', integer(0, 2 ** 31))
    .option(
      '-o, --report <option>',
      'only 1 empty, 2 or 3 open, 4 closed, 5 full, 6 read-only, 7 offline, 8 inactive',
      integer(0, 0x3f),
    )
    .option('-m, --maxlen <bytes>', "the reply's greatest length (default: 16384)", integer(0, 2 ** 21))
    .option('-p, --partial', 'let the drive count only the zones that fit')
    .option('-b, --brief', 'only the last zone of the reply')
    .option('-w, --wp', 'only the write pointers')
    .option('-F, --find <type>', 'the first zone of type c, swr, swp, sobr or g; !c is any but c')
    .option('-S, --statistics', 'count all zones by type and condition')
    .addOption(new Option('-d, --domain', 'list zone domains instead').conflicts(['realm', ...zonesOnly]))
    .addOption(new Option('-e, --realm', 'list realms instead').conflicts(zonesOnly))
    .option('-f, --force', 'decode a reply that looks malformed')
    .option('-R, --readonly', 'open the device read-only, as is always done')
    .action(async (device: Device, options: ZonesOptions) =>
      (await import('../scsi/zones.ts')).runZones(device, options),
    );
  addSpelling(command, '-l, --locator <lba>', 'start');
  addSpelling(command, '--stats', 'statistics');
  withExample(command, 'scsi zones --num 10 /dev/sdb', 'scsi zones --inhex zones.hex --json');
}

function addZoneQuery(scsi: Command): void {
  const command = addReplyOptions(scsi.command('zone-query'))
    .description('Ask what activating zones would do, or activate them, as sg_z_act_query does')
    .option('-q, --query', 'only ask (default)')
    .addOption(
      new Option('-A, --activate', 'activate; the zones that this deactivates become unreadable').conflicts(
        'query',
      ),
    )
    .option('-z, --zone <lba>', "the first zone's start (default: 0)", lba)
    .option('-n, --num <count>', 'how many zones (default: 1)', integer(0, 0xffff))
    .option('-a, --all', 'all zones')
    .option('-o, --other <id>', 'the other zone domain', integer(0, 0xff))
    .option('-m, --maxlen <bytes>', "the reply's greatest length (default: 8192)", integer(0, 2 ** 20))
    .option('-f, --force', 'decode a reply that looks malformed; it lifts no guard')
    .option('--confirm <name>', `with --activate, ${CONFIRM_HELP}`);
  addLockOptions(command).action(async (device: Device, options: ZoneQueryOptions) =>
    (await import('../scsi/zone-query.ts')).runZoneQuery(device, options),
  );
  withExample(command, 'scsi zone-query --zone 0x80000 --num 4 --other 1 /dev/sdb');
}

function addSense(scsi: Command): void {
  const command = addJsonOptions(scsi.command('sense'))
    .description('Decode sense data, as sg_decode_sense does')
    .argument('[bytes...]', 'in hex')
    .option('-i, --inhex <file>', 'read hex from a file; - is standard input')
    .option('-b, --binary <file>', 'read binary from a file')
    .option('-n, --nospace', 'the hex digits run together')
    .option('-I, --ignore-first', 'each line of the file starts with an address')
    .option('-c, --cdb', 'the bytes are a command: name it')
    .option('-s, --status <hex>', 'name a SCSI status', (text) =>
      integer(0, 0xff)(text.replace(/^(0x)?(.*?)h?$/i, '0x$2')),
    )
    .option('-e, --err <status>', 'explain an exit status of sg3_utils', integer(0, 0xff))
    .option('-N, --nodecode', 'only convert the bytes')
    .option('-H, --hex', 'print the bytes in hex; with --write, write them as C', repeated)
    .option('-w, --write <file>', 'write the bytes to a file, in binary')
    .action(async (words: string[], options: SenseOptions) =>
      (await import('../scsi/sense.ts')).runSense(words, options),
    );
  addSpelling(command, '-f, --file <file>', 'inhex');
  withExample(command, 'scsi sense 72 03 31 03 00 00 00 00', 'scsi sense --inhex sense.hex --json');
}

export function register(program: Command): void {
  const scsi = program.command('scsi').description('Send single SCSI commands, and decode their replies');
  for (const add of [addSanitize, addOpcodes, addZones, addZoneQuery, addSense]) add(scsi);
  for (const command of scsi.commands) addClusteredVerbose(command, program);
  withExample(scsi, 'scsi opcodes /dev/sdb', 'scsi sanitize --help');
}
