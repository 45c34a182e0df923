"""Measurements of the whole product and of its parts. docs/benchmarks.md gives the figures."""

# No seed from here on has been used for tuning or debugging. Raise it after using one.
FIRST_SEED = 16_000


def fresh_seeds(count: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)
