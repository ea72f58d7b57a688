"""What a submitted entrant may use."""

from dataclasses import dataclass

from arena.game.instance import MAX_EDGES


@dataclass(frozen=True)
class Limits:
    """Seconds are by the wall clock."""

    #: To import, build and reset an entrant; also for an adversary to produce an instance.
    startup_seconds: float = 30.0
    #: For one decision, or for an adaptive adversary's next edge.
    decision_seconds: float = 1.0
    #: For all the episodes of one cell, so that a slow entrant cannot hold up a tournament.
    cell_seconds: float = 1800.0
    memory_mb: int = 2048
    #: In one episode of an adversary, which could otherwise run every agent out of time.
    edges: int = MAX_EDGES
