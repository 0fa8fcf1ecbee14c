"""A request's outcome as compiled code holds it. The first reason that applies is the one given."""

ACCEPTED = 0
CONTENTION = 1
INTERCHANGE = 2
HOP_LIMIT = 3
POLICY = 4
CONTINUITY = 5
CAPACITY = 6

REASON_NAMES = {
    CONTENTION: "contention",
    INTERCHANGE: "interchange",
    HOP_LIMIT: "hop_limit",
    POLICY: "policy",
    CONTINUITY: "continuity",
    CAPACITY: "capacity",
}
