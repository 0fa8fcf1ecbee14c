"""A user's program, written against the release. It must run as it is, so never update it."""

import json
from pathlib import Path

import emulator
from emulator import Debugger, Emulation, InputError, Pin, Request, Route, Scenario, link_cost


def first_fit(network, request, k=3):
    source, target, slots = request
    for path in network.paths(source, target, k):
        for wavelength, free in enumerate(network.free[network.links_of(path)].min(axis=0)):
            if free >= slots:
                return Route(path, wavelength)
    return None


@link_cost
def congestion(network, request, a=4.0):
    return a**network.load


def stepping():
    pin = Pin(["A", "B", "C"], 0, [[0], [2]])
    trace = [Request(0, "A", "C", 1, 9, pin), Request(1, "A", "C", slots=4, holding=9)]
    line = Scenario(topology=[("A", "B"), ("B", "C")], wavelengths=1, slots=4, trace=trace)
    emulation = Emulation(line.replace(algorithm="asp"))
    first = emulation.step()
    so_far = emulation.result()
    return {
        "first": [first.id, first.outcome, first.path, first.forward, first.reverse],
        "so far": [so_far.partial, so_far.requests, so_far.blocking_probability],
        "rest": [record.to_dict() for record in emulation],
        "result": emulation.run().to_dict(),
    }


def debugging():
    debugger = Debugger(emulator.load_scenario("fig3"))
    stop = debugger.run_until(block=True)
    found = {
        "stop": [stop.number, stop.time, stop.kind, stop.request, stop.node, stop.reason],
        "why": debugger.why().to_dict(),
        "short": [[s.from_node, s.to_node, s.free] for s in debugger.why().attempts[0].short],
        "loads": sorted(debugger.link_loads().items()),
    }
    debugger.step_request(-2)
    return found | {
        "node": debugger.node(1).to_dict(),
        "connection": debugger.connection(0).to_dict(),
    }


def studying():
    ring = Scenario(topology="ring:5", wavelengths=2, slots=4, requests=250, warmup=20)
    study = emulator.sweep(
        ring, algorithms=["asp", first_fit, congestion], loads=[8], replications=2, workers=1
    )
    tables = ("results", "summary", "differences", "by_size", "by_distance", "failures")
    return {table: getattr(study, table) for table in tables}


def erring():
    try:
        emulator.run(wavelengths=0)
    except InputError as error:
        return [error.place, isinstance(error, emulator.SlotwaveError)]


def main():
    path, wavelength = Route(["A", "B"], 0)
    return {
        "names": {name: hasattr(emulator, name) for name in emulator.__all__},
        "tuples": [path, wavelength, *emulator.Arrival("A", "B", 2)],
        "run": emulator.run(Path(__file__).parent / "stored/scenario.toml", seed=4).to_dict(),
        "stepping": stepping(),
        "debugging": debugging(),
        "studying": studying(),
        "erring": erring(),
    }


if __name__ == "__main__":
    print(json.dumps(main(), indent=1))
