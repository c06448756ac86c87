export { built, currentInitramfs } from './image.ts';
export { startShellGuest } from './shell-guest.ts';
export { startVm } from './vm.ts';
export { dataPartition, makeVolume, readVolume } from './volume.ts';
