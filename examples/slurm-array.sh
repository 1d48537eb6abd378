#!/bin/bash
# A job array that fills one folder: sbatch examples/slurm-array.sh SWEEP.toml DIR
# SHARDS is the size of the whole array, and stays so if only some of its tasks are resubmitted.
#SBATCH --job-name=qtm
#SBATCH --array=0-15
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
set -euo pipefail

exec qtm run "$1" --out "$2" --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-16}"
