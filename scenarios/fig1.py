"""Fig. 1: node 3 delays R2 by one slot, so that it shares R1's wavelength.

The figure has R2 in slot 1 on link 2-3. Here a pinned connection from 2 to 3 holds slot 0, so
R2's slots and its delay are the emulator's own decisions.
"""

from emulator import Pin, Request, Scenario

filler = Request(time=0, source=2, target=3, slots=1, holding=100, pin=Pin([2, 3], 0, [[0]]))
r1 = Request(time=1, source=1, target=4, slots=2, holding=100)
r2 = Request(time=2, source=2, target=4, slots=1, holding=100)

scenario = Scenario(
    topology=[(1, 3), (2, 3), (3, 4)],
    wavelengths=2,
    slots=3,
    simplex=True,
    algorithm="asp",
    trace=[filler, r1, r2],
)
