"""A node: the SimPy process that alone grants its slots, delay lines and switch settings."""

from collections.abc import Callable, Generator
from enum import IntEnum

import simpy

from emulator.engine.call import Call, Observer
from emulator.engine.emulation.clock import Mailbox
from emulator.network.equipment import SECONDS_PER_KM
from emulator.network.granting import Hardware
from emulator.network.refusals import ARRIVED, Refusal
from emulator.scenario.setup import Setup


class Signal(IntEnum):
    SET_UP = 0
    UNDO = 1
    TEAR_DOWN = 2


SET_UP, UNDO, TEAR_DOWN = Signal

Message = tuple[Signal, Call, int, "simpy.Event | None"]
"""Its kind, its request, the receiver's position on the path, and where the answer is awaited.

A plain tuple, since a named one would slow every hop.
"""


class Node:
    """Serves one message at a time, and passes it to its neighbour on the path.

    SET_UP travels towards the target. If a node refuses it, UNDO travels back to the source.
    TEAR_DOWN travels towards the target.
    """

    def __init__(
        self,
        env: simpy.Environment,
        index: int,
        hardware: Hardware,
        switching_time: float | None = None,
        observer: Observer | None = None,
    ) -> None:
        """With no switching time there is no signalling, and messages take no time."""
        self.env = env
        self.index = index
        self.neighbours: dict[int, tuple[Node, float]] = {}  # with the seconds to reach each
        self._send_to: dict[int, Callable[[Message], None]] = {}
        self._switches, self._connect, self._disconnect = hardware
        self._is_signalled = switching_time is not None
        self._switching_time = switching_time or 0.0
        self._observer = observer
        self.inbox: Mailbox[Message] = Mailbox(env)
        env.process(self._serve())

    def join(self, neighbour: "Node", propagation: float) -> None:
        delay = self._switching_time + propagation

        def send_slowly(message: Message) -> None:
            self.env.timeout(delay).callbacks.append(lambda _: neighbour.inbox.put(message))

        self.neighbours[neighbour.index] = neighbour, propagation
        self._send_to[neighbour.index] = send_slowly if delay else neighbour.inbox.put

    def _serve(self) -> Generator[simpy.Event, None, None]:
        inbox = self.inbox
        while True:
            yield inbox.delivery
            kind, call, position, answer = inbox.take()
            if kind is SET_UP:
                self._set_up(call, position, answer)
            elif kind is TEAR_DOWN:
                self._tear_down(call, position)
            else:
                self._undo(call, position, answer)

    def _set_up(self, call: Call, position: int, answer: simpy.Event | None) -> None:
        tag = call.number + 1
        onward = self._connect(self.index, tag, call.plan, position)
        if onward >= 0:
            self._send_to[onward]((SET_UP, call, position + 1, answer))
        elif onward == ARRIVED:
            way_back = self._way_back(call) if self._is_signalled else 0
            self._answer(answer, self._switching_time + way_back)
        else:
            call.refusal = Refusal(onward)
            self._send_back(call, position, answer)
        if self._observer:
            self._observer("refuse" if call.refusal else "grant", call, self.index)

    def _undo(self, call: Call, position: int, answer: simpy.Event | None) -> None:
        tag = call.number + 1
        self._disconnect(self.index, tag, call.plan, position)
        self._send_back(call, position, answer)
        if self._observer:
            self._observer("undo", call, self.index)

    def _tear_down(self, call: Call, position: int) -> None:
        tag = call.number + 1
        onward = self._disconnect(self.index, tag, call.plan, position)
        if onward >= 0:
            self._send_to[onward]((TEAR_DOWN, call, position + 1, None))
        if self._observer:
            self._observer("release", call, self.index)

    def _send_back(self, call: Call, position: int, answer: simpy.Event | None) -> None:
        if position:
            previous = call.path(self._switches.network)[position - 1]
            self._send_to[previous]((UNDO, call, position - 1, answer))
        else:
            self._answer(answer, self._switching_time)

    def _answer(self, answer: simpy.Event | None, delay: float) -> None:
        assert answer is not None
        if delay:
            self.env.timeout(delay).callbacks.append(answer.trigger)
        else:
            answer.succeed()

    def _way_back(self, call: Call) -> float:
        """The seconds that the acknowledgement takes from here, the target, to the source."""
        node, seconds = self, 0.0
        for previous in call.path(self._switches.network)[-2::-1]:
            node, propagation = node.neighbours[previous]
            seconds += propagation
        return seconds


def build_nodes(
    env: simpy.Environment, setup: Setup, hardware: Hardware, observer: Observer | None
) -> list[Node]:
    scenario, topology = setup.scenario, setup.topology
    switching_time = scenario.switching_time if scenario.signalling else None
    nodes = [Node(env, n, hardware, switching_time, observer) for n in range(len(topology.nodes))]
    for a, b, length_km, _ in topology.links:
        propagation = (length_km or 0) * SECONDS_PER_KM if scenario.signalling else 0
        nodes[a].join(nodes[b], propagation)
        nodes[b].join(nodes[a], propagation)
    return nodes
