"""The `qtm` command. The package is private, since its interface is the command line.

`_main` parses the arguments, calls the command's function, and turns a failure into one line and an
exit status. `_commands` declares every command with its options, and names its function. `_parser`
makes a parser of those, and `_flags` rewrites the library's messages in terms of flags.

A command's function takes the parsed options, calls the library, and prints a table or JSON. It
returns its exit status, or None for 0. `_common` has what these functions share.

    _thermo        thermo                          _run         run
    _correlation   correlation                     _stored      status, export, plot
    _finite        eigen, roots, zeros             _read        read
    _ground        critical-fields, ground, ring   _fit         fit
    _series        hte                             _reproduce   reproduce
    _prove         prove

Help and refusals must be instant. So only the module of the chosen command is imported, and heavy
libraries are imported inside the functions that need them, once the input has been checked.
"""

__all__: list[str] = []
