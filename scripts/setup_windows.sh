#!/bin/sh
# Set up Wine, conda-forge's Python for Windows and the wheels of tests/windows.txt in the folder $2.
# $1 is a Python that has pip. It needs micromamba, and Debian or Ubuntu on x86-64 unless Wine is installed.
set -eu
here=$(dirname "$0")
requirements="$here/../tests/windows.txt"

if ! command -v wine >/dev/null; then
    sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends wine wine64
fi

if [ ! -f "$2/python/python.exe" ]; then
    if ! command -v micromamba >/dev/null; then
        echo "micromamba is not installed: see https://mamba.readthedocs.io" >&2
        exit 1
    fi
    CONDA_OVERRIDE_WIN=10 micromamba create -y -q -p "$2/python" --platform win-64 -c conda-forge python=3.12
fi

if ! cmp -s "$requirements" "$2/packages.txt"; then
    rm -rf "$2/packages"
    "$1" -m pip install -q --no-compile --only-binary :all: --platform win_amd64 --python-version 3.12 \
        --target "$2/packages" -r "$requirements"
    cp "$requirements" "$2/packages.txt"
fi

echo ../../../packages >"$2/python/Lib/site-packages/packages.pth"
cat >"$2/python/Lib/site-packages/sitecustomize.py" <<END
# Wine 8 lacks both of these, and Python does without them.
import sys, _winapi
sys.modules["_wmi"] = None
del _winapi.CopyFile2
END

if [ ! -f "$2/wine/ready" ]; then
    bash "$here/wine.sh" "$2" winecfg -v win10
    touch "$2/wine/ready"
fi
