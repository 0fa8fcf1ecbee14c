"""Turns a trained policy into an algorithm, for runs, sweeps and the debugger."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gymnasium import ActionWrapper, ObservationWrapper
from gymnasium.vector import VectorActionWrapper, VectorObservationWrapper

from emulator.errors import InputError
from emulator.gym.task import Task
from emulator.routing.user.forms import Form, Training

_TRANSLATORS = (ActionWrapper, ObservationWrapper, VectorActionWrapper, VectorObservationWrapper)


def as_algorithm(policy: Any, env: Any, name: str = "agent") -> Callable[..., Any]:
    """An algorithm that shows `policy` what `env` would, and takes the action that it answers.

    `policy` is a function of (observation, mask), or a model like sb3-contrib's MaskablePPO.
    """
    task = _task_of(env)
    algorithm: Any
    if hasattr(policy, "predict"):
        # The model itself holds its environment, which cannot be copied.
        algorithm = partial(_predict, getattr(policy, "policy", policy))
    elif callable(policy):
        algorithm = partial(policy)
    else:
        raise InputError("policy", f"should be a function or a model, not {policy!r:.60}")
    routing, names = task.setup.routing, task.setup.topology.nodes
    routes = None
    if routing.routes is not None:
        routes = [[names[node] for node in path] for path in routing.routes]
    algorithm.__name__, algorithm.slotwave_form = name, Form.AGENT
    algorithm.slotwave_training = Training(
        task.setup.scenario.wavelengths, routing.params, routes, task.observation
    )
    return algorithm  # type: ignore[no-any-return]


def _task_of(env: Any) -> Task:
    task = getattr(getattr(env, "unwrapped", None), "_task", None)
    if not isinstance(task, Task):
        raise InputError("env", f"should be a slotwave/Routing-v0 environment, not {env!r:.60}")
    while env is not env.unwrapped:
        if isinstance(env, _TRANSLATORS) or env.observation_space != env.env.observation_space:
            cause = (
                f"a run cannot apply its wrapper {type(env).__name__}. Do that wrapper's work in "
                "the policy, and pass env.unwrapped"
            )
            raise InputError("env", cause)
        env = env.env
    return task


def _predict(model: Any, observation: Any, mask: Any) -> Any:
    return model.predict(observation, action_masks=mask, deterministic=True)[0]
