"""Sends a tagged frame through the nodes' own settings, to see where the light really goes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emulator.compiled.jit import inline, kernel, specialise
from emulator.errors import VerificationError
from emulator.network.switches import DROP, Switches

_NOT_SENT, _COLLISION, _LOST, _WRONG_TARGET, _NO_LINE, _LINE_COLLISION, _WRONG_SLOT = range(1, 8)
_FAULTS = {
    _NOT_SENT: "is not transmitted in all its slots",
    _COLLISION: "collides with another stream on the fibre",
    _LOST: "is switched to none of the node's ports",
    _WRONG_TARGET: "is dropped here, which is not its target",
    _NO_LINE: "is sent into a delay line that the node does not have",
    _LINE_COLLISION: "collides with another stream in a shared delay line",
    _WRONG_SLOT: "is switched into a slot that was not granted to it",
}

Flow = tuple[int, int, int, int, int]
"""One direction of a connection: its tag, from node, to node, streams, and first fibre."""


class DataPlane:
    def __init__(self, switches: Switches, names: Sequence[str]) -> None:
        self._switches = switches
        self._names = names
        self._light = np.zeros(switches.sender.shape[1:], np.bool_)
        self._send = specialise(_send_frame, switches, 0, np.zeros((0, 5), np.int64), self._light)
        self.frames = 0

    def check(self, wavelength: int, flows: Sequence[Flow]) -> None:
        """Raise VerificationError unless every stream of these flows reaches its own target."""
        self.frames += 1
        table = np.array(flows, np.int64).reshape(-1, 5)
        self._light.fill(False)
        fault, tag, fibre, slot = self._send(self._switches, wavelength, table, self._light)
        if fault:
            tail, head = (
                self._names[self._switches.network.head[end]] for end in (fibre ^ 1, fibre)
            )
            at_tail = fault in (_NOT_SENT, _COLLISION)
            port = f"{tail!r}, port to {head!r}" if at_tail else f"{head!r}, port from {tail!r}"
            raise VerificationError(
                f"data-plane check failed at node {port}, wavelength {wavelength}, slot {slot}: "
                f"a stream of request {tag - 1} {_FAULTS[fault]}"
            )


@kernel
def _send_frame(
    switches: Switches, wavelength: int, flows: NDArray[np.int64], light: NDArray[np.bool_]
) -> tuple[int, int, int, int]:
    for flow in range(len(flows)):
        tag, target, fibre = flows[flow, 0], flows[flow, 2], flows[flow, 4]
        sent, silent = 0, 0
        for slot in range(switches.network.slots):
            if switches.sender[wavelength, fibre, slot] != tag:
                continue
            if not switches.added[wavelength, fibre, slot]:
                silent = slot
                continue
            sent += 1
            fault, last_fibre, last_slot = _follow(
                switches, light, tag, target, wavelength, fibre, slot
            )
            if fault:
                return fault, tag, last_fibre, last_slot
        if sent != flows[flow, 3] or switches.network.head[fibre ^ 1] != flows[flow, 1]:
            return _NOT_SENT, tag, fibre, silent
    return 0, 0, 0, 0


@inline
def _follow(
    switches: Switches,
    light: NDArray[np.bool_],
    tag: int,
    target: int,
    wavelength: int,
    fibre: int,
    slot: int,
) -> tuple[int, int, int]:
    """Follow one stream until it is dropped. Returns its fault, if any, and where it was."""
    network = switches.network
    while not light[fibre, slot]:
        light[fibre, slot] = True
        node, onward = network.head[fibre], switches.exit[wavelength, fibre, slot] - 1
        if onward + 1 == DROP:
            return (0 if node == target else _WRONG_TARGET), fibre, slot
        if not 0 <= onward < len(network.head) or network.head[onward ^ 1] != node:
            return _LOST, fibre, slot
        length, line = (
            switches.delay[wavelength, fibre, slot],
            switches.line[wavelength, fibre, slot],
        )
        if not 0 <= length < network.slots or not switches.has_delay[node, length]:
            return _NO_LINE, fibre, slot
        if length and switches.banks:
            if not 0 <= line < switches.banks:
                return _NO_LINE, fibre, slot
            for port in range(network.first_port[node], network.first_port[node + 1]):
                other = network.fibre_out[port] ^ 1
                if (
                    other != fibre
                    and light[other, slot]
                    and switches.delay[wavelength, other, slot] == length
                    and switches.line[wavelength, other, slot] == line
                ):
                    return _LINE_COLLISION, fibre, slot
        out_slot = (slot + length) % network.slots
        if switches.sender[wavelength, onward, out_slot] != tag:
            return _WRONG_SLOT, fibre, slot
        fibre, slot = onward, out_slot
    return _COLLISION, fibre, slot
