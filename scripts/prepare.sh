#!/bin/sh
# npm runs this before it packs, and when it installs from a git URL.
set -eu

# For `npm install --global GIT-URL`, npm prepares its temporary clone with --global still set. That
# installs no build tools, and leaves a link to the clone where the package itself is about to go.
# It also discards the dependencies already unpacked there, which is why package.json bundles koffi.
if [ "${npm_config_global:-}" = true ]; then
  link="$npm_config_global_prefix/lib/node_modules/rackwipe"
  case "$(readlink "$link" || true)" in
    */_cacache/tmp/git-clone*) rm "$link" && mkdir "$link" ;;
  esac
  unset npm_config_global npm_config_prefix
fi

[ -d node_modules/tsx ] || exec sh scripts/run.sh build
exec node --import tsx scripts/build.ts
