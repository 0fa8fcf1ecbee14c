"""The ways to keep a connection in service when its route is cut."""

from collections.abc import Generator
from typing import Any

import simpy

from emulator.engine.call import Call, Purpose
from emulator.engine.emulation.clock import Clock, Turn
from emulator.engine.emulation.connection import Connection
from emulator.engine.emulation.signalling import Attempts, Signalling
from emulator.reasons import Reason
from emulator.scenario.setup import Setup

Recovering = Generator[simpy.Event, Any, bool]
"""Steps of a request's process. They return whether its first route carries it again."""


class Recovery:
    """None: a connection that is cut is dropped."""

    def __init__(self, setup: Setup, clock: Clock, signalling: Signalling) -> None:
        self._setup, self._clock, self._signalling = setup, clock, signalling

    def set_up(self, request: Call) -> Attempts:
        """Find and set up every route that a request needs."""
        return self._signalling.set_up(request)

    def recover(self, connection: Connection) -> Recovering:
        yield from ()
        return False


class Restoration(Recovery):
    """The connection gives its slots back, and is routed again after a while."""

    def recover(self, connection: Connection) -> Recovering:
        env, signalling = self._clock.env, self._signalling
        signalling.tear_down(connection.routes[0], connection.end)
        connection.routes = ()
        ready = env.now + self._setup.scenario.restoration_time
        yield connection.wait(self._clock, ready, Turn.RESTORATION)
        if connection.ending(env.now):
            return False
        route = connection.request.again(Purpose.RESTORATION, env.now, connection.end - env.now)
        if not (yield from self._set_up_in_time(connection, route)):
            return False
        connection.routes = (route,)
        signalling.keep(route, connection.end)
        return True

    def _set_up_in_time(self, connection: Connection, route: Call) -> Recovering:
        """A connection that expires or is released meanwhile does not wait for the answer."""
        clock, signalling = self._clock, self._signalling

        def give_back(_: simpy.Event) -> None:
            if not route.refusal:
                signalling.abandon(route)

        attempts = signalling.set_up(route)
        while not connection.ending(clock.env.now):
            try:
                answer = next(attempts)
            except StopIteration as done:
                return not done.value
            answer.callbacks = [lambda _: connection.wake(clock)]
            yield connection.wait(clock)
        if answer.processed:
            give_back(answer)
        else:
            answer.callbacks = [give_back]
        return False


class DedicatedProtection(Recovery):
    """1+1: the connection holds two routes that no one failure can cut together."""

    def set_up(self, request: Call) -> Attempts:
        signalling = self._signalling
        if reason := (yield from signalling.set_up(request)):
            return reason
        backup = request.again(Purpose.BACKUP, self._clock.env.now, request.holding)
        backup.avoided = self._setup.failures.at_risk_with(request.links)
        if reason := (yield from signalling.set_up(backup)):
            signalling.abandon(request)
            return reason if reason == Reason.CONTENTION else Reason.UNPROTECTED
        if signalling.is_cut(request):  # while the backup was being set up
            signalling.abandon(request)
            signalling.abandon(backup)
            return Reason.CONTENTION
        request.backup = backup
        return Reason.ACCEPTED

    def recover(self, connection: Connection) -> Recovering:
        env, routes, is_cut = self._clock.env, connection.routes, self._signalling.is_cut
        ready = env.now + self._setup.scenario.switchover_time
        while not all(map(is_cut, routes)):
            # Either route's failure wakes it early.
            yield connection.wait(self._clock, ready, Turn.RESTORATION)
            if connection.ending(env.now):
                break
            if env.now >= ready and not all(map(is_cut, routes)):
                if not is_cut(routes[1]):
                    connection.routes = routes[::-1]
                return True
        return False


RECOVERIES = {"none": Recovery, "restoration": Restoration, "dedicated": DedicatedProtection}
