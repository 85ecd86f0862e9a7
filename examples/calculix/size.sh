#!/usr/bin/env bash
# Sizes the cantilever. Arguments go to `ude work`, such as: ./size.sh --jobs 4
set -euo pipefail
here=$(dirname "$0")

ude create "$here/cantilever.toml"
ude work cantilever --template "$here/cantilever.inp" --timeout 10m \
    --require 'Job finished' --forbid '*ERROR' \
    "$@" -- "$here/solve.sh"
ude best cantilever
