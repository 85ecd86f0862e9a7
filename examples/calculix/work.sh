#!/usr/bin/env bash
# Works on a run with CalculiX: ./work.sh RUN [options of `ude work`]
exec ude work "$@" --template "$(dirname "$0")/cantilever.inp" --timeout 10m \
    --require 'Job finished' --forbid '*ERROR' \
    --results cantilever.dat \
    --pattern 'total mass for set BEAM.*\s+(?P<mass>\S+)' \
    --pattern 'displacements.*\s+21 +\S+ +\S+ +(?P<deflection>\S+)' \
    --results cantilever.frd \
    --pattern 'STRESS.*\n(?: -5.*\n)+ -1 +22(?P<stress>.{12})' \
    -- ccx cantilever
