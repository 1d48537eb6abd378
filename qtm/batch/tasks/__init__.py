"""The tasks, which are the things that a sweep can compute at each point.

`_base` says what a task has to provide, and `_registry` lists them all by name. The other files
each hold one task, or a few that belong together. A task sees only a sweep's inputs (`_inputs` in
the package above), and knows nothing of plans, workers or stores.
"""

__all__: list[str] = []
