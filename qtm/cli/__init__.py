"""The `qtm` command. Private: its interface is the command line."""

__all__: list[str] = []
