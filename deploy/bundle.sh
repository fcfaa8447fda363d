#!/bin/sh
# Makes a folder from which install.sh needs no internet: the wheels, the unit and the installer.
# Run it in a checkout, on a machine with the station's processor type and Python version.
set -eu

if [ $# -ne 1 ] || [ "${1#-}" != "$1" ]; then
    echo "usage: [PYTHON=python3.11] $0 FOLDER" >&2
    exit 2
fi
if [ -n "$(ls -A "$1" 2>/dev/null)" ]; then
    echo "error: $1 is not empty; name a new folder, so that two releases are never mixed" >&2
    exit 2
fi
checkout=$(cd "$(dirname "$0")/.." && pwd)
tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT

"${PYTHON:-python3}" -m venv "$tools"
"$tools/bin/pip" wheel --quiet --disable-pip-version-check --wheel-dir "$1" \
    --constraint "$checkout/constraints.txt" "${checkout}[mqtt,serial]"
cp "$checkout/deploy/install.sh" "$checkout/deploy/surgewatch.service" "$1"
echo "Copy $1 to the station, and run install.sh in it as root."
