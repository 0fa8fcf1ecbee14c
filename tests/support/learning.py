"""Small learning environments, and ways of playing them."""

import gymnasium
import numpy as np

from emulator import Scenario

ID = "emulator.gym:slotwave/Routing-v0"
BUSY = Scenario(topology="cost239", wavelengths=3, slots=4, load=60, warmup=50)
OWN = {
    "observation": lambda network, request, paths: {
        "load": network.load,
        "size": request.slots,
        "hops": np.array([len(path) - 1 for path in paths]),
    },
    "observation_space": gymnasium.spaces.Dict(
        load=gymnasium.spaces.Box(0, 1, (26,), np.float64),
        size=gymnasium.spaces.Discrete(4, start=1),
        hops=gymnasium.spaces.Box(1, 10, (5,), np.int64),
    ),
    "reward": lambda network, request, route: request.holding / len(route.path) if route else -1,
}


def make(**settings):
    return gymnasium.make(ID, scenario=BUSY, **settings)


def make_many(count, **settings):
    return gymnasium.make_vec(ID, count, scenario=BUSY, **settings)


def decision(env, action):
    """What an action means for the waiting request, as `decided` gives it for a record."""
    rank, wavelength = divmod(int(action), env.network.wavelengths)
    route = (env.paths[rank], wavelength) if action < env.action_space.n - 1 else (None, None)
    return (*env.request, env.request.time, env.request.holding, *route)


def decided(record):
    request = record.source, record.target, record.slots, record.time, record.holding
    return (*request, record.path and tuple(record.path), record.wavelength)


def any_valid(mask, dice):
    """Along the last axis."""
    return (dice.random(mask.shape) * mask).argmax(axis=-1)
