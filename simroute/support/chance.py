"""Random streams, each keyed by the thing it concerns, so that all policies meet the same day."""

from hashlib import blake2b

import numpy as np


def derive_seed(seed: int, *key: str | int) -> int:
    """A 63-bit seed that depends on nothing but `seed` and `key`."""
    digest = blake2b(repr((int(seed), *key)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1


def stream(seed: int, *key: str | int) -> np.random.Generator:
    """The generator for one source of chance, such as `stream(seed, "size", request.id)`."""
    return np.random.default_rng(derive_seed(seed, *key))


class DayStream(np.random.Generator):
    """Like `stream`, for a user's model, whose draws may have something in common."""

    def __init__(self, seed: int, *key: str | int, day: int) -> None:
        super().__init__(np.random.PCG64(derive_seed(seed, *key)))
        self.day = day

    def shared(self, *key: object) -> np.random.Generator:
        """A generator that gives the same draws to every call of the day that names this key."""
        parts = (each.item() if isinstance(each, np.generic) else each for each in key)
        return stream(self.day, "shared", *map(repr, parts))
