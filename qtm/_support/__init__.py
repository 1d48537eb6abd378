"""What every layer needs: errors, checks, the machine, files, progress, tables and drawing."""

__all__: list[str] = []
