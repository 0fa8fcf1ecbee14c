"""The environment of one network."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from emulator.gym.networks import Networks
from emulator.gym.task import refuse_options, resolve_task
from emulator.routing.user.actions import checked_action
from emulator.routing.user.view import Arrival, NetworkView


class RoutingEnv(gymnasium.Env[Any, Any]):
    """Each step routes one request. docs/guides/learning.md describes it."""

    def __init__(self, scenario: object = None, **settings: Any) -> None:
        self._task = resolve_task(scenario, **settings)
        networks = self._networks = Networks(self._task, 1)
        self.action_space = networks.action_space
        self.observation_space = networks.observation_space
        self._seen: NDArray[np.float32] = networks.observations[0]
        self._mask: NDArray[np.bool_] = networks.masks[0]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """With a seed, start again on that seed's requests. With none, carry on."""
        refuse_options(options)
        if seed is None and not self._networks.is_started:
            seed = self._task.seed
        super().reset(seed=seed)
        self._networks.reset([seed], self.np_random)
        return self._observation(), {}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        networks = self._networks
        networks.taken[0] = checked_action(action, len(self._mask))
        metrics = networks.step()
        info = metrics[0] if metrics else {}
        return self._observation(), networks.rewards.item(), False, bool(metrics), info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are valid now. The last, which refuses, always is."""
        self._networks.require_reset()
        return self._mask.copy()

    @property
    def network(self) -> NetworkView:
        """The network as the waiting request finds it."""
        return self._networks.view(0)

    @property
    def request(self) -> Arrival:
        """The request that the next action decides."""
        return self._networks.request(0)

    @property
    def paths(self) -> tuple[tuple[str, ...], ...]:
        """Its candidates."""
        return self._networks.paths(0)

    def _observation(self) -> Any:
        return self._networks.observation(0) if self._task.observation else self._seen.copy()
