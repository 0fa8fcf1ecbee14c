"""Routing as a Gymnasium environment. Importing this registers `slotwave/Routing-v0`."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    _ADVICE = "emulator.gym needs Gymnasium: install Slotwave with its `learn` extra"
    raise ModuleNotFoundError(_ADVICE, name=error.name) from error

from emulator.gym.agent import as_algorithm
from emulator.gym.single import RoutingEnv
from emulator.gym.vector import RoutingVectorEnv

__all__ = ["RoutingEnv", "RoutingVectorEnv", "as_algorithm"]

gymnasium.register(
    "slotwave/Routing-v0",
    entry_point="emulator.gym:RoutingEnv",
    vector_entry_point="emulator.gym:RoutingVectorEnv",
    # Their wrappers would hide `action_masks`, and take as long as a step does.
    order_enforce=False,
    disable_env_checker=True,
)
