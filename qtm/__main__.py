"""This file lets `python -m qtm` do the same as the command `qtm`."""

from qtm.cli._main import main

if __name__ == "__main__":
    raise SystemExit(main())
