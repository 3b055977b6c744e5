"""Fuzz one reader with atheris, which is no dependency of the project:

    python -m tests.fuzz TARGET FOLDER [-max_total_time=SECONDS and other options of libFuzzer]

FOLDER keeps the corpus, and any input that crashes, takes over 5 seconds or needs over 1 GB.
"""

import random
import re
import sys
from pathlib import Path

import atheris

LIMITS = ["-max_total_time=300", "-timeout=5", "-rss_limit_mb=1024", "-max_len=8192", "-print_final_stats=1"]
# A value or a whole element of XML, a segment of EDI, a field of digits.
PIECES = [rb"(?<=>)[^<\n]+", rb"<(c[ab]c:\w+)[^>]*>.*?</\1>", rb"[^'~\n]+['~\n]", rb"\d{1,6}", rb"\w+"]


def mutate(data, max_size, seed):
    """Half of the changes keep to one piece, since most others fail at the first check of the syntax."""
    chance = random.Random(seed)
    pieces = list(re.finditer(chance.choice(PIECES), data))
    if not pieces or chance.random() < 0.5:
        return atheris.Mutate(data, max_size)
    piece, other = chance.choice(pieces), chance.choice(pieces)[0]
    changed = atheris.Mutate(piece[0], len(piece[0]) + chance.choice([0, 8]))
    new = chance.choice([changed, changed, other, piece[0] + other, b""])
    return (data[: piece.start()] + new + data[piece.end() :])[:max_size]


with atheris.instrument_imports(include=["connectors"]):
    from tests.fuzz.targets import TARGETS

    if len(sys.argv) < 3 or sys.argv[1] not in TARGETS:
        sys.exit(f"{__doc__}\nThe targets are {', '.join(TARGETS)}.")
    target, corpus = TARGETS[sys.argv[1]], Path(sys.argv[2], sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seed_bytes):
        (corpus / f"seed-{number}").write_bytes(seed)
        target.read(seed)  # Readers are imported when first used, and must be instrumented too.

arguments = [sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *LIMITS, *sys.argv[3:]]
atheris.Setup(arguments, target.try_one, custom_mutator=mutate)
atheris.Fuzz()
