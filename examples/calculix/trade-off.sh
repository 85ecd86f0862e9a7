#!/usr/bin/env bash
# Trades mass against deflection. Arguments go to `ude work`: ./trade-off.sh --jobs 4
set -euo pipefail
here=$(dirname "$0")

ude create "$here/trade-off.toml"
"$here/work.sh" trade-off "$@"
ude front trade-off --limit 6
ude best trade-off --min deflection=-0.002  # the lightest that bends at most 2 mm
