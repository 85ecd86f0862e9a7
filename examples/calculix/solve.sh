#!/bin/sh
# Solves the filled deck, and prints the mass and the two constraints from CalculiX's tables.
set -e
ccx cantilever
LC_ALL=C awk '
    /displacements/ { getline; getline; sideways = $3; down = -$4; tables++ }
    /total volume/  { getline; getline; volume = $1; tables++ }
    END {
        if (tables != 2) { print "cantilever.dat lacks a table" > "/dev/stderr"; exit 1 }
        limit = 0.002
        printf "value=%.7g sag=%.7g sway=%.7g\n", 7850 * volume, down / limit - 1, sideways / limit - 1
    }
' cantilever.dat
