"""What a worker knows of its node: how much memory there is, and how many workers share it.

The engine tells each worker as it starts. The memory is measured before any worker has begun, since
later the free memory would depend on what the others happen to hold.
"""

from typing import NamedTuple

from qtm._support import machine


class Node(NamedTuple):
    memory: float
    """The bytes that were free for all of its workers together."""
    workers: int

    @property
    def memory_per_worker(self) -> float:
        return self.memory / self.workers


_node_of_this_process: Node | None = None


def set_node(node: Node) -> None:
    global _node_of_this_process
    _node_of_this_process = node


def current_node(busy_workers: int) -> Node:
    """This process's node, while at most `busy_workers` have a chunk. Idle ones need no share."""
    node = _node_of_this_process
    if node is None:  # no engine has started this process, so it has the node to itself
        node = Node(machine.node_memory(), workers=1)
    return Node(node.memory, min(node.workers, busy_workers))
