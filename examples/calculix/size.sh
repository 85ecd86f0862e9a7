#!/usr/bin/env bash
# Sizes the cantilever, and again for a lower stress. Arguments go to `ude work`: ./size.sh --jobs 4
set -euo pipefail
here=$(dirname "$0")

ude create "$here/cantilever.toml"
"$here/work.sh" cantilever "$@"
ude best cantilever

ude fork cantilever cantilever-35 --max stress=35e6 --max-evaluations 40
ude best cantilever-35  # from the old results, before any new solve
"$here/work.sh" cantilever-35 "$@"
ude best cantilever-35
