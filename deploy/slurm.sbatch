#!/usr/bin/env bash
#SBATCH --job-name=robnd
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --no-kill
#SBATCH --time=02:00:00
#SBATCH --signal=B:TERM@30
#
# Starts Ray on the allocation and runs robnd on it, with robnd's environment active:
#   sbatch deploy/slurm.sbatch --multirun instance=france,geant seed=1,2,3 runtime.workers=16
# The current folder must be one that all nodes share. Ray's own output goes to ray-JOB/NODE.log.
set -euo pipefail
patience=300  # seconds to wait for the nodes

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
# Ray asks cloud metadata addresses who its provider is, unless its home has this file.
ray_home="$PWD/ray-$SLURM_JOB_ID"
mkdir -p "$ray_home" && echo "max_workers: 0" > "$ray_home/ray_bootstrap_config.yaml"
# Python looks under the home folder for what `pip install --user` has installed.
PYTHONUSERBASE=$(python -c 'import site; print(site.getuserbase())')
export PYTHONUSERBASE XDG_CACHE_HOME="${XDG_CACHE_HOME:-$HOME/.cache}"
ray=(env "HOME=$ray_home" "ROBND_REAL_HOME=$HOME" RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
    PYTHONUNBUFFERED=1 ray start --block)

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
port=$((6400 + SLURM_JOB_ID % 1000))
address="${nodes[0]}:$port"  # this script runs on the first node
declare -A steps

start_ray() {
    srun --nodes=1 --ntasks=1 -w "$1" "${ray[@]}" "${@:2}" > "$ray_home/$1.log" 2>&1 &
    steps[$1]=$!
}

has_joined() {
    until grep -qs "Ray runtime started" "$ray_home/$1.log"; do
        kill -0 "${steps[$1]}" 2> /dev/null && ((SECONDS < patience)) || return 1
        sleep 0.5
    done
}

stop_ray() {
    kill "${steps[@]}" 2> /dev/null || true
    wait
}
trap stop_ray EXIT

start_ray "${nodes[0]}" --head "--port=$port" --include-dashboard=false
if ! has_joined "${nodes[0]}"; then
    echo "error: Ray has not started on ${nodes[0]}: see $ray_home/${nodes[0]}.log." >&2
    exit 1
fi
for node in "${nodes[@]:1}"; do
    start_ray "$node" "--address=$address"
done
joined=("${nodes[0]}")
for node in "${nodes[@]:1}"; do
    if has_joined "$node"; then
        joined+=("$node")
    else
        echo "warning: $node has not joined, and the job goes on without it: see $ray_home/$node.log." >&2
    fi
done
echo "Ray runs on ${joined[*]}, after $SECONDS s."

PYTHONUNBUFFERED=1 python -m robnd.run "$@" runtime=cluster "runtime.address=$address" &
driver=$!
trap 'kill -TERM "$driver" 2> /dev/null || true; wait "$driver"' TERM  # it stores the best plan
wait "$driver"
