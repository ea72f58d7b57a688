"""What a search has found so far, which stays valid if it is interrupted."""

import math

from arena.search.candidates import Estimate


class Shortlist:
    """The best instance of each origin and size, as it was built and as it was edited."""

    def __init__(self) -> None:
        self._estimates: dict[tuple[str, bool, float], Estimate] = {}

    def add(self, new: Estimate) -> None:
        # A few episodes tell two candidates apart less well than a true model of the agent does.
        # So each model keeps the one that it `predicted` to be best, whatever its size.
        predicted = new.candidate.settings.get("predicted")
        key = *_kind(new), -predicted.model if predicted else (new.edges - 1).bit_length()
        old = self._estimates.get(key)
        if old and old.candidate.instance.digest == new.candidate.instance.digest:
            self._estimates[key] = old.pooled(new)
        elif old and predicted:
            self._estimates[key] = new if predicted > old.candidate.settings["predicted"] else old
        elif not old or new.merit >= old.merit:
            self._estimates[key] = new

    def forget_longer_than(self, edges: int) -> None:
        self._estimates = {key: x for key, x in self._estimates.items() if x.edges <= edges}

    def ranked(
        self, edges: float = math.inf, origin: str = "", built: bool = False
    ) -> list[Estimate]:
        """The best first, of at most so many edges; with `built`, only those not yet edited."""
        fitting = (
            estimate
            for (source, edited, _), estimate in self._estimates.items()
            if estimate.edges <= edges and origin in ("", source) and not (built and edited)
        )
        return sorted(fitting, key=lambda estimate: -estimate.merit)

    def score(self, edges: float = math.inf, origin: str = "", built: bool = False) -> float:
        return max((estimate.score for estimate in self.ranked(edges, origin, built)), default=1.0)

    def finalists(self) -> list[Estimate]:
        """The best of each origin, as it was built and as it was edited."""
        return list({_kind(estimate): estimate for estimate in reversed(self.ranked())}.values())


def _kind(estimate: Estimate) -> tuple[str, bool]:
    """Its origin, and whether it has been edited since."""
    candidate = estimate.candidate
    return candidate.origin, not (candidate.settings or candidate.recipe)
