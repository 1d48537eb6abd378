"""`qtm.prove_strip`: the proof of the strip conjecture, for a range of J/T.

`_prove` checks the request, runs `bethe.proof` on all cores, and `_result` puts the outcome in
words.
"""

__all__: list[str] = []
