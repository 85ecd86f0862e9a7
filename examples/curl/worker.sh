#!/usr/bin/env bash
# A worker that needs only curl, jq and awk. Start as many as you like: ./worker.sh [BUDGET]
set -euo pipefail

url=${UDE_URL:-http://127.0.0.1:8000}
budget=${1:-60}
options=(--silent --show-error --fail-with-body --retry 8 --retry-connrefused)
[[ -z ${UDE_TOKEN:-} ]] || options+=(--header "Authorization: Bearer $UDE_TOKEN")

# The key makes a retry safe: if a reply was lost, the same candidate comes again.
post() {
    local key="$HOSTNAME-$$-$RANDOM-$RANDOM-$RANDOM" reply
    reply=$(curl "${options[@]}" --header "Idempotency-Key: $key" --data "$2" "$url/v1/$1") || {
        echo "$reply" >&2
        # A result may be refused, as after a restore from a backup. That is no reason to stop.
        [[ $reply =~ \"outcome\":\"(mismatch|unknown|conflict)\" ]] || return 1
    }
    # After a retry, curl has printed the refusals that came before the reply too.
    jq --compact-output --slurp last <<<"$reply"
}

# Himmelblau's function, whose four minima are 0. Put your simulation here.
simulate() {
    LC_ALL=C awk -v x="$1" -v y="$2" 'BEGIN { printf "%.17g", (x*x + y - 11)^2 + (x + y*y - 7)^2 }'
}

post runs '{
    "name": "himmelblau",
    "parameters": [{"name": "x", "low": -5, "high": 5}, {"name": "y", "low": -5, "high": 5}],
    "stop": {"max_evaluations": '"$budget"'}
}' >/dev/null

while true; do
    reply=$(post runs/himmelblau/ask '{"wait": 20}')
    read -r state id check x y < <(
        jq --raw-output '[.state, (.candidates[] | .id, .check, .params.x, .params.y)] | @tsv' <<<"$reply"
    )
    if [[ -n $id ]]; then
        result="{\"id\": $id, \"check\": \"$check\", \"value\": $(simulate "$x" "$y")}"
        post runs/himmelblau/tell "$result" >/dev/null
    elif [[ $state == finished ]]; then
        break
    fi
done

curl "${options[@]}" "$url/v1/runs/himmelblau" | jq .best
