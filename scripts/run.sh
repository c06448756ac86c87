#!/bin/sh
# Runs scripts/NAME.ts, first installing the npm packages if they are missing or out of date.
set -eu
cd "$(dirname "$0")/.."
stamp=node_modules/.rackwipe-lock
if ! cmp -s package-lock.json "$stamp"; then
  echo "Installing npm packages" >&2
  npm ci --include=dev --ignore-scripts --no-audit --no-fund >&2
  cp package-lock.json "$stamp"
fi
name=$1
shift
PATH="$PWD/node_modules/.bin:$PATH:/usr/sbin:/sbin"
exec node --import tsx "scripts/$name.ts" "$@"
