#!/bin/sh
# A Dakota analysis driver, which knows nothing of ude: driver.sh PARAMETERS_FILE RESULTS_FILE
#
# A cantilever one metre long carries 2 kN at its tip. The driver writes the responses that it is
# asked for, by their descriptors: mass (kg), usage (stress over the allowed stress), deflection (mm).
LC_ALL=C exec awk '
    $2 ~ /^ASV_/ { sub(/^[^:]*:/, "", $2); asked[++count] = $2; next }
    { variable[$2] = $1 }
    END {
        steel = variable["alloy"] == "steel"
        density = steel ? 7850e-9 : 2700e-9   # kg/mm^3
        modulus = steel ? 200e3 : 69e3        # MPa
        allowed = steel ? 250 : 150           # MPa
        b = variable["width"]; h = variable["height"]; span = 1000; load = 2000

        response["mass"] = density * b * h * span
        response["usage"] = 6 * load * span / (b * h^2) / allowed
        response["deflection"] = 4 * load * span^3 / (modulus * b * h^3)
        for (i = 1; i <= count; i++) {
            if (!(asked[i] in response)) { print "FAIL: there is no response " asked[i]; exit }
            printf "%.16e %s\n", response[asked[i]], asked[i]
        }
    }
' "$1" >"$2"
