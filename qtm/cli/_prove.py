"""`qtm prove`, whose exit status is 1 unless the whole range is proved."""

from argparse import Namespace

import qtm
from qtm._support.errors import InputError
from qtm._support.strict_json import to_json
from qtm.cli._common import given_options


def prove(options: Namespace) -> int:
    try:
        low, high = map(float, options.coupling.split(":"))
    except ValueError:
        raise InputError(
            f"--coupling takes LOW:HIGH, such as -1:1; got {options.coupling!r}"
        ) from None
    given = given_options(options, ("min_trotter", "half_width"))
    proof = qtm.prove_strip(options.n, (low, high), **given)
    if options.json:
        print(to_json(proof))
    else:
        print("Proved." if proof.proved else f"NOT proved. {proof.reason}")
        if proof.boxes:
            print(proof.statement if proof.proved else f"A part is proved. {proof.statement}")
            print(f"Boxes verified: {proof.boxes}, and again in flint: {proof.rechecked}.")
    return 0 if proof.proved else 1
