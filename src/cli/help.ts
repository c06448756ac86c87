import type { Command } from 'commander';

/** Ends a command's help with examples, each given without the leading `rackwipe`. */
export function withExample(command: Command, ...examples: [string, ...string[]]): Command {
  const lines = examples.map((example) => `  rackwipe ${example}`).join('\n');
  return command.addHelpText('after', `\n${examples.length === 1 ? 'Example' : 'Examples'}:\n${lines}`);
}
