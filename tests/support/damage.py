"""Seeded damage to files, for fuzzing parsers."""

import os
import random

_SPLICES = [
    b"\n",
    b" ",
    b",",
    b'"',
    b"%",
    b"-1",
    b"0",
    b"nan",
    b"1e999",
    b"9" * 30,
    b"\x00",
    b"\xff" * 4,
]


def damaged(content, count):
    """`count` mutants. Set SPILLOVER_FUZZ to a multiplier for a longer search."""
    rng = random.Random(0)
    for _ in range(count * int(os.environ.get("SPILLOVER_FUZZ", "1"))):
        mutant = bytearray(content)
        for _ in range(rng.choice([1, 1, 2, 4])):
            at, source = rng.randrange(len(mutant) + 1), rng.randrange(len(content))
            piece = rng.choice(
                [b"", rng.randbytes(1), rng.choice(_SPLICES), content[source : source + 8]]
            )
            mutant[at : at + rng.choice([0, 1, len(piece), len(piece), 9, len(mutant)])] = piece
        yield bytes(mutant)
