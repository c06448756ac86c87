import type { Command } from 'commander';

/** The build fills this with every file in commands/. */
export const COMMANDS: { register(program: Command): void }[] = [];
