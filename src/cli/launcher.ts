#!/usr/bin/env node
// A drive command or a request to a hung disk holds one of libuv's threads for as long as it lasts, and
// the default four would let one disk stall the rest. libuv reads the size once, at first use, which
// loading an ES module already is: hence this CommonJS file.
process.env.UV_THREADPOOL_SIZE ??= '256';

const MAIN = './main.mjs';
void import(MAIN);
