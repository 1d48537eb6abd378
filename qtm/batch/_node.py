"""Where a worker finds itself. It imports little, since workers learn it as they start."""

from typing import NamedTuple

from qtm._support import machine


class Node(NamedTuple):
    memory: float
    """Free for its workers together, before any of them has started work."""
    workers: int


_own: Node | None = None


def settle_on(node: Node) -> None:
    global _own
    _own = node


def own_node(busy: int) -> Node:
    """With at most `busy` chunks under way, the other workers are idle and need no share."""
    memory, workers = _own or Node(machine.node_memory(), 1)
    return Node(memory, min(workers, busy))
