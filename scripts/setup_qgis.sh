#!/bin/sh
# Set up the real QGIS that the tests use: Debian's packages, and a shapely 2 for its Python in the folder $2.
# $1 is a Python that has pip.
set -eu
qgis_python=${QGIS_PYTHON:-/usr/bin/python3}

has_qgis() {
    "$qgis_python" -c 'import qgis.core, scipy, matplotlib, osgeo' 2>/dev/null &&
        { command -v qgis_process.bin || command -v qgis_process; } >/dev/null
}

missing=
has_qgis || missing="qgis python3-qgis qgis-providers python3-gdal python3-scipy python3-matplotlib"
command -v Xvfb >/dev/null || missing="$missing xvfb fonts-dejavu-core" # a screen for QGIS's window
command -v gdal_viewshed >/dev/null || missing="$missing gdal-bin"      # the terrain tests' reference

if [ -n "$missing" ] && command -v apt-get >/dev/null; then
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
elif [ -n "$missing" ]; then
    echo "There is no apt-get, so the tests that need these will be skipped: $missing" >&2
    has_qgis || exit 0
fi

# The same shapely as outside QGIS, since plans are compared; without dependencies, so that QGIS keeps its numpy.
shapely=$("$1" -c 'import shapely; print(shapely.__version__)')
if [ ! -d "$2/shapely-$shapely.dist-info" ]; then
    python=$("$qgis_python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
    rm -rf "$2"
    "$1" -m pip install -q --no-deps --only-binary :all: --python-version "$python" --target "$2" "shapely==$shapely"
fi
