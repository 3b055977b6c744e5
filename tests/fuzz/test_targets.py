import pytest

from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_the_seeds_are_read_without_a_refusal(name):
    """A seed that is refused at once would leave the fuzzer outside the reader."""
    for seed in TARGETS[name].seed_bytes:
        TARGETS[name].read(seed)
