#!/bin/sh
# Process 1 of a shell guest: prepares the machine as /init does, then runs what the host sends.
# A request is the line "ID COMMAND", a reply "ID STATUS STDOUT STDERR", with all text in base64.
. /etc/environment.sh
rackwipe-mount-system
rackwipe-load-drivers

# The emulator must translate whatever V8 compiles, so a short command ends sooner if V8 only interprets.
cat >/usr/local/bin/node <<'END'
#!/bin/sh
exec /usr/bin/node --no-sparkplug --no-maglev --no-turbofan --regexp-interpret-all "$@"
END
chmod +x /usr/local/bin/node

port=$(grep -l rackwipe-test /sys/class/virtio-ports/*/name | cut -d / -f 5)
mkdir /run/jobs
mkfifo /run/jobs/finished
exec 3<>"/dev/$port" 4<>/run/jobs/finished

# One writer, so that the replies of concurrent commands never mix.
while read -r id status <&4; do
  job=/run/jobs/$id
  printf '%s %s %s %s\n' "$id" "$status" "$(base64 -w 0 "$job.out")" "$(base64 -w 0 "$job.err")" >&3
done &

while :; do
  read -r id command <&3 || continue
  job=/run/jobs/$id
  {
    printf %s "$command" | base64 -d >"$job.sh"
    sh "$job.sh" </dev/null >"$job.out" 2>"$job.err" 3>&- 4>&-
    echo "$id $?" >&4
  } &
done
