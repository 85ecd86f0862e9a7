#!/usr/bin/env bash
# Every task of the array is a worker on one shared run. From this directory:
#
#     UDE_URL=http://login1:8000 UDE_TOKEN=... sbatch array.sbatch
#
#SBATCH --job-name=ude-spring
#SBATCH --array=1-4
#SBATCH --cpus-per-task=2
#SBATCH --time=01:00:00
#SBATCH --output=ude-%A_%a.log
set -euo pipefail
cd "$SLURM_SUBMIT_DIR"

export UDE_WORKER="slurm-$SLURM_ARRAY_JOB_ID.$SLURM_ARRAY_TASK_ID@$SLURMD_NODENAME"
export UDE_CONNECT_SECONDS=300 # in case the task starts while the server is restarting

ude create spring.toml # the first task creates the run, and the others find it

# Slurm 23.02 and later give the job's end in a variable. Older ones have to be asked.
end=${SLURM_JOB_END_TIME:-}
if [[ -z $end && -n ${SLURM_JOB_ID:-} ]]; then
    # The id of an array's last task also stands for the whole array, so pick our own line.
    end=$(SLURM_TIME_FORMAT=%s squeue -h -j "$SLURM_JOB_ID" -o '%A %e' |
        awk -v id="$SLURM_JOB_ID" '$1 == id { print $2 }') || true
fi

# Be gone a minute before the end, or halfway to it if less than two minutes are left.
limit=()
if [[ $end =~ ^[0-9]+$ ]]; then
    left=$((end - $(date +%s)))
    seconds=$((left > 120 ? left - 60 : left / 2))
    ((seconds > 0)) || exit 0
    limit=(--max-seconds "$seconds")
fi

# With exec, the SIGTERM of scancel or of a preemption reaches ude, which hands its candidates back.
exec ude work spring --jobs "${SLURM_CPUS_PER_TASK:-1}" ${limit[@]+"${limit[@]}"} \
    -- ./spring.sh '{wire}' '{coil}' '{turns}'
