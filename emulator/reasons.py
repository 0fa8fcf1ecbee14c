"""Why a request was blocked."""

from enum import IntEnum


class Reason(IntEnum):
    """A request's outcome. The first reason that applies is the one given."""

    ACCEPTED = 0
    CONTENTION = 1
    CUT_OFF = 2
    UNPROTECTED = 3
    TRANSCEIVER = 4
    INTERCHANGE = 5
    HOP_LIMIT = 6
    POLICY = 7
    CONTINUITY = 8
    CAPACITY = 9


REASON_NAMES: dict[int, str] = {reason: reason.name.lower() for reason in Reason if reason}
"""As users see them."""
