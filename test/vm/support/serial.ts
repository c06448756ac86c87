import { closeSync, openSync, readSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import xterm from '@xterm/headless';

const POLL_MS = 20;

/**
 * A terminal on the guest's serial port. QEMU writes to a file, which is never full: UEFI firmware drops
 * bytes when the port is slow, as a pipe is while this process waits for a CPU.
 */
export class SerialTerminal {
  raw = '';
  /** For QEMU's standard output. */
  descriptor;
  #position = 0;
  #buffer = Buffer.alloc(65536);
  #decoder = new StringDecoder('utf8');
  #terminal;
  #timer = setInterval(() => this.#read(), POLL_MS).unref();

  /** `answer` gets what a real terminal would send back, such as where its cursor is. */
  constructor(file, columns, rows, answer) {
    this.descriptor = openSync(file, 'a+');
    this.#terminal = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true, logLevel: 'off' });
    this.#terminal.onData(answer);
  }

  #read() {
    for (;;) {
      const length = readSync(this.descriptor, this.#buffer, 0, this.#buffer.length, this.#position);
      if (length === 0) return;
      this.#position += length;
      const text = this.#decoder.write(this.#buffer.subarray(0, length));
      this.raw += text;
      this.#terminal.write(text);
    }
  }

  output() {
    return stripVTControlCharacters(this.raw).replaceAll('\r', '');
  }

  screen() {
    const { active } = this.#terminal.buffer;
    const line = (_, row) => active.getLine(active.baseY + row).translateToString(true);
    return Array.from({ length: this.#terminal.rows }, line).join('\n');
  }

  /** Resolves when the last byte is on the screen. */
  close() {
    clearInterval(this.#timer);
    this.#read();
    closeSync(this.descriptor);
    return new Promise((resolve) => this.#terminal.write('', resolve));
  }
}
