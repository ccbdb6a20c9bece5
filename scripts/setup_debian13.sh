#!/bin/sh
# Set up Debian 13, which has QGIS 3.40, in the folder $1. It takes about 2 GB, and needs a Debian host.
set -eu
root=$1
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
quietly="env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends"

if ! command -v bwrap >/dev/null || ! PATH=$PATH:/usr/sbin command -v debootstrap >/dev/null; then
    $as_root apt-get update -qq
    $as_root $quietly bubblewrap debootstrap >/dev/null
fi
$as_root mkdir -p "$root$(pwd -P)" # where the tests mount the project
[ -e "$root/ready" ] && exit 0

$as_root apt-get update -qq
mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)}
if [ -z "$mirror" ]; then
    echo "apt knows no Debian mirror here: set DEBIAN_MIRROR to the address of one." >&2
    exit 1
fi
if [ ! -e "$root/bootstrapped" ]; then
    # In a mount namespace of its own, so that an interrupted run leaves nothing mounted in the project.
    $as_root unshare --mount debootstrap --variant=minbase trixie "$root" "$mirror" >/dev/null
    $as_root touch "$root/bootstrapped"
fi
$as_root bwrap --bind "$root" / --dev /dev --proc /proc --chdir / $quietly \
    qgis python3-qgis qgis-providers python3-gdal python3-scipy python3-shapely python3-matplotlib \
    fonts-dejavu-core >/dev/null
$as_root touch "$root/ready"
