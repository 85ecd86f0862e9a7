#!/usr/bin/env bash
# Tunes the filter. Arguments go to `ude work`, such as: ./tune.sh --jobs 4
set -euo pipefail
here=$(dirname "$0")

ude create "$here/filter.toml"
ude work filter --template "$here/filter.cir" --timeout 60 \
    --pattern 'rejection = (?P<rejection>\S+)' \
    --pattern 'ripple = (?P<ripple>\S+)' \
    "$@" -- ngspice -b filter.cir
ude best filter
