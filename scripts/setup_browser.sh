#!/bin/sh
# Install Chromium from Debian's packages if it is absent. The report's tests run in it.
set -eu
command -v chromium >/dev/null || command -v chromium-browser >/dev/null || command -v google-chrome >/dev/null && exit 0
if ! command -v apt-get >/dev/null; then
    echo "No Chromium and no apt-get: the report's browser tests will be skipped." >&2
    exit 0
fi
sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium fonts-dejavu-core
