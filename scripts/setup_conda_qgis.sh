#!/bin/sh
# Set up conda-forge's QGIS 3.44 in the folder $2, with the packages that it lacks in $2/qgis-python.
# $1 is a Python that has pip. It needs micromamba, and Linux.
set -eu

if [ ! -x "$2/bin/qgis_process" ]; then
    if ! command -v micromamba >/dev/null; then
        echo "micromamba is not installed: see https://mamba.readthedocs.io" >&2
        exit 1
    fi
    micromamba create -y -q -p "$2" -c conda-forge qgis=3.44
fi

# The same versions as outside QGIS, since plans are compared; without dependencies, so that QGIS keeps its numpy.
packages=$("$1" -c '
from importlib.metadata import version
names = "scipy", "shapely", "matplotlib", "contourpy", "cycler", "fonttools", "kiwisolver", "pillow"
print(*(f"{name}=={version(name)}" for name in names))')
if [ "$(cat "$2/qgis-python.txt" 2>/dev/null)" != "$packages" ]; then
    python=$("$2/bin/python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
    rm -rf "$2/qgis-python"
    "$1" -m pip install -q --no-deps --only-binary :all: --python-version "$python" --target "$2/qgis-python" $packages
    echo "$packages" >"$2/qgis-python.txt"
fi
