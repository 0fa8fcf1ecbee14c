"""Every setting of a run. Flags, scenario files and Python scripts all fill in this one class."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, SkipValidation, ValidationError, model_validator
from pydantic.dataclasses import dataclass

from emulator.checks import Number, Whole, as_input_error
from emulator.errors import InputError, unknown
from emulator.limits import MAX_REQUESTS, MAX_SLOTS, MAX_WAVELENGTHS
from emulator.traffic.request import Request

# These take many forms, and most need the topology, so they are checked when a run resolves them.
if TYPE_CHECKING:
    import networkx

    from emulator.network.topology import Topology

    File = str | Path
    TopologySource = File | networkx.Graph[Any] | Topology | Sequence[Any]
    AlgorithmSource = str | Callable[..., Any]
    RouteSource = File | Sequence[Sequence[str | int]]
    Sizes = str | int | Sequence[int] | Mapping[int, float]
    TrafficSource = File | Mapping[tuple[Any, Any], float] | Sequence[Sequence[Any]]
    TraceSource = File | Sequence[Request | Mapping[str, Any]]
    Delays = str | Sequence[int]
else:
    File = Path
    TopologySource = AlgorithmSource = RouteSource = Sizes = SkipValidation[Any]
    TrafficSource = TraceSource = Delays = SkipValidation[Any]

_Count = Annotated[Whole, Field(ge=0, le=MAX_REQUESTS)]
_Positive = Annotated[Number, Field(gt=0, le=1_000_000_000)]


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """What to emulate. With no arguments, the paper's experiment at 200 Erlang.

    docs/reference/scenarios.md describes each setting.
    """

    topology: TopologySource = "usnet24"
    largest_component: bool = False
    wavelengths: Annotated[Whole, Field(ge=1, le=MAX_WAVELENGTHS)] = 16
    slots: Annotated[Whole, Field(ge=1, le=MAX_SLOTS)] = 16
    simplex: bool = False

    algorithm: AlgorithmSource = "otga"
    params: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    routes: RouteSource | None = None

    load: _Positive = 200.0
    arrival_rate: Annotated[_Positive, Field(ge=1e-9)] = 1.0
    bandwidth: Sizes | None = None
    holding: Literal["exponential", "fixed", "lognormal", "pareto"] = "exponential"
    holding_shape: _Positive | None = None
    traffic: TrafficSource | None = None
    trace: TraceSource | None = None
    requests: _Count = 200_000
    warmup: _Count | None = None
    seed: Annotated[Whole, Field(ge=0)] = 1

    otsi_range: Annotated[Whole, Field(ge=0)] | None = None
    delays: Delays | None = None
    node_otsi_range: Mapping[Any, Annotated[Whole, Field(ge=0)]] = dataclasses.field(
        default_factory=dict
    )
    node_delays: Mapping[Any, Delays] = dataclasses.field(default_factory=dict)
    shared_banks: Annotated[Whole, Field(ge=1, le=1_000_000)] | None = None

    signalling: bool = False
    switching_time: Annotated[Number, Field(ge=0, le=1_000_000_000)] = 0.0
    retries: Annotated[Whole, Field(ge=0, le=1000)] = 0

    verify: bool = False
    engine: Literal["emulator", "fast"] = "emulator"
    log: File | None = None

    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    topology_format: str | None = None
    traffic_format: str | None = None

    def replace(self, **settings: Any) -> "Scenario":
        """A copy with some settings changed. New `params` join those already there."""
        if isinstance(settings.get("params"), Mapping):
            settings["params"] = {**self.params, **settings["params"]}
        for one, other in (("otsi_range", "delays"), ("delays", "otsi_range")):
            if one in settings:
                settings.setdefault(other, None)
        return Scenario(**{name: getattr(self, name) for name in SETTINGS} | settings)

    @model_validator(mode="wrap")
    @classmethod
    def _with_our_errors(cls, given: Any, validate: Callable[[Any], "Scenario"]) -> "Scenario":
        for name in getattr(given, "kwargs", None) or ():
            if name not in SETTINGS:
                raise InputError(name, unknown("setting", name, SETTINGS))
        try:
            return validate(given)
        except ValidationError as error:
            raise as_input_error(error) from None


SETTINGS = tuple(field.name for field in dataclasses.fields(Scenario))
