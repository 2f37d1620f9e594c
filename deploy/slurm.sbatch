#!/usr/bin/env bash
#SBATCH --job-name=robnd
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=02:00:00
#SBATCH --signal=B:TERM@30
#
# Starts Ray on the allocation and runs robnd on it, with robnd's environment active:
#   sbatch deploy/slurm.sbatch --multirun instance=france,geant seed=1,2,3 runtime.workers=16
set -euo pipefail

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
# Ray asks cloud metadata addresses who its provider is, unless its home has this file.
ray_home="$PWD/.ray-home-$SLURM_JOB_ID"
mkdir "$ray_home" && echo "max_workers: 0" > "$ray_home/ray_bootstrap_config.yaml"
trap 'rm -rf "$ray_home"' EXIT
# Python looks under the home folder for what `pip install --user` has installed.
PYTHONUSERBASE=$(python -c 'import site; print(site.getuserbase())')
export PYTHONUSERBASE XDG_CACHE_HOME="${XDG_CACHE_HOME:-$HOME/.cache}"
ray=(env "HOME=$ray_home" "ROBND_REAL_HOME=$HOME" RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9 ray)

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
port=$((6400 + SLURM_JOB_ID % 1000))
address="${nodes[0]}:$port"  # this script runs on the first node

srun --nodes=1 --ntasks=1 -w "${nodes[0]}" "${ray[@]}" start --block --head --port="$port" --include-dashboard=false &
for node in "${nodes[@]:1}"; do
    srun --nodes=1 --ntasks=1 -w "$node" "${ray[@]}" start --block --address="$address" &
done
sleep 30  # for the nodes to join; Slurm ends them with the job

python -m robnd.run "$@" runtime=cluster "runtime.address=$address" &
driver=$!
trap 'kill -TERM "$driver"; wait "$driver"' TERM  # stores the best plan before Slurm's time is up
wait "$driver"
