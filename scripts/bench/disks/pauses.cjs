// Loaded into the measured process. A screen is drawn by the same thread, so it is as late as this timer.
const delay = require('node:perf_hooks').monitorEventLoopDelay({ resolution: 5 });

delay.enable();
process.on('exit', () => process.stderr.write(`longest pause: ${delay.max / 1e6} ms\n`));
