#!/bin/bash
# One MPI job: sbatch examples/slurm-mpi.sh SWEEP.toml DIR
# Rank 0 hands out chunks. If the wall time ends the job, submit the same line again.
#SBATCH --job-name=qtm
#SBATCH --ntasks=64
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=04:00:00
set -euo pipefail

mpiexec -n "$SLURM_NTASKS" qtm run "$1" --out "$2" --engine mpi
