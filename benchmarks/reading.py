"""Reading time grows linearly: the time per link, at eight times the size over that at one.

A ratio near 1 is linear, and a quadratic reader would give 8. Run `python benchmarks/reading.py`.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from emulator.formats.output.export import topology_csv, topology_graphml
from emulator.formats.topologies.loading import load_topology
from emulator.formats.traffic.trace import read_trace
from emulator.network.topology import Topology
from emulator.traffic.request import RequestChecker

SMALL, LARGE = 1000, 8000  # nodes
MOST_RATIO = 2.0


def gml(mesh: Topology) -> str:
    nodes = (f'node [ id {node} label "site" ]\n' for node in mesh.nodes)
    edges = (f"edge [ source {a} target {b} dist {km} ]\n" for a, b, km, _ in mesh.links)
    return f"graph [\n{''.join(nodes)}{''.join(edges)}]"


def sndlib(mesh: Topology) -> str:
    nodes = "\n".join(mesh.nodes)
    links = "".join(f"L ( {a} {b} ) 0 0 0 0 ( )\n" for a, b, *_ in mesh.links)
    return f"NODES (\n{nodes}\n)\nLINKS (\n{links})\n"


def net2plan(mesh: Topology) -> str:
    nodes = "".join(f'<node id="{node}"/>\n' for node in mesh.nodes)
    links = "".join(
        f'<link originNodeId="{a}" destinationNodeId="{b}" lengthInKm="{km}"/>\n'
        for a, b, km, _ in mesh.links
    )
    return f"<network>{nodes}<layer>{links}</layer></network>"


def node_link(mesh: Topology) -> str:
    links = [{"source": a, "target": b, "dist": km} for a, b, km, _ in mesh.links]
    return json.dumps({"nodes": [{"id": node} for node in mesh.nodes], "links": links})


def gnpy(mesh: Topology) -> str:
    elements: list[object] = [{"uid": node, "type": "Roadm"} for node in mesh.nodes]
    connections = []
    for a, b, km, _ in mesh.links:
        fibre = f"{a}-{b}"
        elements.append({"uid": fibre, "type": "Fiber", "params": {"length": km}})
        connections += [{"from_node": a, "to_node": fibre}, {"from_node": fibre, "to_node": b}]
    return json.dumps({"elements": elements, "connections": connections})


def matrix(mesh: Topology) -> str:
    """A ring, sized so that its cells grow as the mesh's links do."""
    size = round(12 * len(mesh.nodes) ** 0.5)
    ring = (1, size - 1)
    return "\n".join(",".join("01"[abs(a - b) in ring] for b in range(size)) for a in range(size))


def trace_csv(mesh: Topology) -> str:
    rows = (f"{time}.25,0,1,2,31.5\n" for time in range(10 * len(mesh.nodes)))
    return "time,source,target,slots,holding\n" + "".join(rows)


def trace_log(mesh: Topology) -> str:
    record = {"source": "0", "target": "1", "slots": 2, "holding": 31.5, "forward": [[0, 1]]}
    return "\n".join(json.dumps({"time": time, **record}) for time in range(10 * len(mesh.nodes)))


def replay(path: Path) -> None:
    for _ in read_trace(path, RequestChecker(load_topology("ring:3"), 16, 16)):
        pass


FORMATS: dict[str, tuple[Callable[[Topology], str], Callable[[Path], object]]] = {
    "edge list": (lambda mesh: topology_csv(mesh).decode(), load_topology),
    "matrix": (matrix, load_topology),
    "GML": (gml, load_topology),
    "GraphML": (lambda mesh: topology_graphml(mesh).decode(), load_topology),
    "SNDlib": (sndlib, load_topology),
    "Net2Plan": (net2plan, load_topology),
    "node-link": (node_link, load_topology),
    "GNPy": (gnpy, load_topology),
    "trace CSV": (trace_csv, replay),
    "trace log": (trace_log, replay),
}


def seconds(read: Callable[[Path], object], path: Path) -> float:
    start = time.process_time()
    read(path)
    return time.process_time() - start


def main() -> int:
    meshes = [load_topology(f"mesh:{nodes}") for nodes in (SMALL, LARGE)]
    worst = 0.0
    print(f"{'format':<10} {'small s':>8} {'large s':>8} {'ratio':>6}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        for name, (write, read) in FORMATS.items():
            times = []
            for mesh in meshes:
                path.write_text(write(mesh), encoding="utf-8")
                times.append(min(seconds(read, path) for _ in range(3)))
            ratio = times[1] / times[0] * SMALL / LARGE
            worst = max(worst, ratio)
            print(f"{name:<10} {times[0]:>8.3f} {times[1]:>8.3f} {ratio:>6.2f}")
    return int(worst > MOST_RATIO)


if __name__ == "__main__":
    sys.exit(main())
