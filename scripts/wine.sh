#!/bin/bash
# Run a Windows program, such as `python`, in the environment that setup_windows.sh made in the folder $1.
set -euo pipefail
folder=$(realpath "$1")
shift

export WINEPREFIX="$folder/wine" WINEPATH="Z:$folder/python;Z:$folder/python/Library/bin" WINEDEBUG=-all
# Use Microsoft's C library, which comes with Python, but no .NET, browser, menu entry or debugger that would wait.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe="
export LC_ALL=C.UTF-8 # for the names of files; Windows' code page is 1252 all the same
unset PYTHONDONTWRITEBYTECODE # or each process would compile all the packages again

# Python does not start under Wine unless its standard streams are pipes.
: | wine "$@" 2>&1 | cat
