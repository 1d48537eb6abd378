"""What Slurm, or an MPI launcher, has told this process through the environment."""

import math
import os
import re


def count(*names: str) -> int | None:
    """The first of these variables that starts with a positive number, as "4" and "4(x2),3" do."""
    for name in names:
        if match := re.match(r"\s*0*([1-9][0-9]*)", os.environ.get(name, "")):
            return int(match[1])
    return None


def ranks() -> int:
    """How many copies of this command were started together.

    SLURM_NTASKS would not do: a batch script has it too, and runs once. So does a terminal's shell.
    """
    step = None if "SLURM_PTY_PORT" in os.environ else count("SLURM_STEP_NUM_TASKS")
    return count("OMPI_COMM_WORLD_SIZE", "PMI_SIZE") or step or 1


def ranks_on_node() -> int:
    names = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_TASKS_PER_NODE")
    return min(count(*names) or 1, ranks())


def slurm_cpus() -> float:
    """Of this task. Slurm sets no affinity mask unless the site has asked for one."""
    on_node = count("SLURM_CPUS_ON_NODE")
    return count("SLURM_CPUS_PER_TASK") or (on_node / ranks_on_node() if on_node else math.inf)


def slurm_memory(cpus: int) -> float:
    """Bytes for the whole job on this node; `cpus` serves where Slurm has not said how many."""
    on_node = count("SLURM_CPUS_ON_NODE") or ranks_on_node() * (
        count("SLURM_CPUS_PER_TASK") or cpus
    )
    per_cpu = count("SLURM_MEM_PER_CPU") or math.inf
    return 2**20 * (count("SLURM_MEM_PER_NODE") or per_cpu * on_node)
