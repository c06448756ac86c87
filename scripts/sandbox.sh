#!/bin/sh
# Runs a command where it cannot reach the host's disks, network or power switch, however wrong it is:
# a private /dev with only harmless nodes and unused loop devices, a read-only /sys, loopback as the
# only network, and no capability to make device nodes, send raw commands or reboot.
set -eu

if [ "${1:-}" != --inside ]; then
  if [ "$(id -u)" = 0 ]; then
    exec unshare --mount --net --pid --fork --kill-child --mount-proc sh "$0" --inside "$@"
  fi
  # An ordinary user needs no sandbox, unless a group gives them a disk.
  for node in $(find /dev -type b -writable 2>/dev/null); do
    echo "Refusing to run: this user can write to $node. Run as root, or as a user outside the disk group." >&2
    exit 1
  done
  exec "$@"
fi
shift

dev=$(mktemp -d)
mount -t tmpfs -o mode=755 sandbox-dev "$dev"
for name in null zero full random urandom tty loop-control net/tun; do
  [ -e "/dev/$name" ] || continue
  mkdir -p "$dev/$(dirname "$name")"
  cp -a "/dev/$name" "$dev/$name"
done
# High numbers, which `losetup --find` on the host hands out last.
minors=$(($(cat /sys/module/loop/parameters/max_part 2>/dev/null || echo 0) + 1))
for number in $(seq 200 327); do
  [ -e "/sys/block/loop$number/loop" ] || mknod -m 600 "$dev/loop$number" b 7 $((number * minors))
done
mkdir "$dev/pts" "$dev/shm"
mount -t devpts -o newinstance,ptmxmode=666 devpts "$dev/pts"
mount -t tmpfs -o size=90% shm "$dev/shm"
ln -s pts/ptmx "$dev/ptmx"
ln -s /proc/self/fd "$dev/fd"
ln -s /proc/self/fd/0 "$dev/stdin"
ln -s /proc/self/fd/1 "$dev/stdout"
ln -s /proc/self/fd/2 "$dev/stderr"
mount --no-mtab --move "$dev" /dev
rmdir "$dev"

mount -t sysfs -o ro sysfs /sys 2>/dev/null || { mount -t sysfs sysfs /sys && mount -o remount,bind,ro /sys; }
[ ! -e /proc/sysrq-trigger ] || mount --bind /dev/null /proc/sysrq-trigger
# Hides the init system's sockets, through which `poweroff` would reach the host.
mount -t tmpfs run /run
ip link set lo up

# The shell stays as process 1, to reap orphans.
drop=-mknod,-sys_boot,-sys_rawio,-sys_time,-sys_module
setpriv --bounding-set "$drop" --inh-caps "$drop" "$@"
