"""What Slurm, or an MPI launcher, has told this process through the environment."""

import math
import os
import re


def count(*names: str) -> int | None:
    """The first of these variables that starts with a positive number, as "4" and "4,2" do."""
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
    on_node = count("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS") or _slurm_tasks_on_node()
    return min(on_node, ranks())


def _slurm_tasks_on_node() -> int:
    """Slurm lists the step's nodes in order: "2(x3),1" is 2 tasks on nodes 0 to 2, and 1 on node 3.

    If it does not say which node this is, the largest count is safest: it gives the smallest share.
    """
    listed = os.environ.get("SLURM_STEP_TASKS_PER_NODE", "")
    groups = re.findall(r"([1-9][0-9]*)(?:\(x([0-9]+)\))?", listed)
    own_node = os.environ.get("SLURM_NODEID", "")
    if own_node.isdecimal():
        nodes_so_far = 0
        for tasks, nodes in groups:
            nodes_so_far += int(nodes or 1)
            if int(own_node) < nodes_so_far:
                return int(tasks)
    return max((int(tasks) for tasks, _ in groups), default=1)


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
