"""What Slurm, or an MPI launcher, has told this process through the environment.

`srun` and `mpirun` start several copies of one command, called tasks by Slurm and ranks by MPI.
The copies on a node share its cores and memory. Without a launcher there is one rank, and every
limit here is infinite.
"""

import math
import os
import re

_MEBIBYTE = 2**20  # Slurm's unit of memory


def count(*names: str) -> int | None:
    """The positive number with which the first such variable starts, as 4 in "4" or "4,2".

    Variables that are unset, zero or no number are passed over.
    """
    for name in names:
        if match := re.match(r"\s*0*([1-9][0-9]*)", os.environ.get(name, "")):
            return int(match[1])
    return None


def ranks() -> int:
    """How many copies of this command were started together.

    SLURM_NTASKS would not do: a batch script has it too, and runs once.
    """
    if mpi_ranks := count("OMPI_COMM_WORLD_SIZE", "PMI_SIZE"):
        return mpi_ranks
    tasks = count("SLURM_STEP_NUM_TASKS") or 1
    if tasks > 1 and _is_in_the_interactive_task():
        return 1
    return tasks


def _is_in_the_interactive_task() -> bool:
    """Whether this command was typed into an interactive shell of `srun`, and so runs once.

    SLURM_PTY_PORT alone does not tell, since every `srun` typed into that shell passes it on.
    Slurm gives a terminal only to task 0, and only in the step that asked for one.
    """
    is_a_later_task = count("SLURM_PROCID") is not None
    if "SLURM_PTY_PORT" not in os.environ or is_a_later_task:
        return False
    if os.isatty(0):
        return True
    # The command's input may be redirected, as by nohup, so look at the task's own process.
    import psutil

    try:
        return psutil.Process(int(os.environ["SLURM_TASK_PID"])).terminal() is not None
    except (KeyError, ValueError, psutil.Error):
        # A container can hide that process. The later tasks stop, so no work is done twice.
        return True


def ranks_on_node() -> int:
    """How many of those copies run on this node."""
    on_node = count("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS") or _slurm_tasks_on_node()
    return min(on_node, ranks())


def _slurm_tasks_on_node() -> int:
    """Slurm lists the step's nodes in order: "2(x3),1" is 2 tasks on nodes 0 to 2, and 1 on node 3.

    If it does not say which node this is, the largest count is safest: it gives the smallest share.
    """
    listed = os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")
    groups = re.findall(r"([1-9][0-9]*)(?:\(x([0-9]+)\))?", listed)
    this_node = os.environ.get("SLURM_NODEID", "")
    if this_node.isdecimal():
        nodes_so_far = 0
        for tasks, nodes in groups:
            nodes_so_far += int(nodes or 1)
            if int(this_node) < nodes_so_far:
                return int(tasks)
    return max((int(tasks) for tasks, _ in groups), default=1)


def slurm_cpus() -> float:
    """The cores that Slurm has given this task.

    The affinity mask does not tell, since Slurm sets one only if the site has asked for it.
    """
    if per_task := count("SLURM_CPUS_PER_TASK"):
        return per_task
    if on_node := count("SLURM_CPUS_ON_NODE"):
        return on_node / ranks_on_node()
    return math.inf


def slurm_memory(cpus: int) -> float:
    """The bytes that Slurm has given the whole job on this node.

    `cpus` stands for the cores of a task where Slurm has not said how many there are.
    """
    if per_node := count("SLURM_MEM_PER_NODE"):
        return _MEBIBYTE * per_node
    per_cpu = count("SLURM_MEM_PER_CPU")
    if per_cpu is None:
        return math.inf
    per_task = count("SLURM_CPUS_PER_TASK") or cpus
    on_node = count("SLURM_CPUS_ON_NODE") or ranks_on_node() * per_task
    return _MEBIBYTE * per_cpu * on_node
