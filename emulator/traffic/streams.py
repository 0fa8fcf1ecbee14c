"""Random streams by name. None of them moves another, or changes the generated requests."""

import hashlib

import numpy as np


def named_stream(seed: int, owner: str, name: str) -> np.random.Generator:
    """The owner keeps a user's names apart from the model's own."""
    digest = hashlib.sha256(f"{owner}:{name}".encode(errors="surrogatepass")).digest()
    key = np.frombuffer(digest, "<u4").tolist()
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))
