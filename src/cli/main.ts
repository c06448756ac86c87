import { Command } from 'commander';
import { VERSION } from '../common/package.ts';

await new Command('rackwipe').version(VERSION).parseAsync();
