"""Choose where an entrant runs."""

from arena.entrants.entrant import Code, Entrant, Native
from arena.game.failure import Failure
from arena.game.seats import AdversarySeat, AgentSeat, Seat
from arena.referee.local import LocalAdversary, LocalAgent
from arena.referee.rules import Rules


def seat_agent(agent: Entrant, rules: Rules) -> AgentSeat:
    """A seat for one cell's worth of play. It holds no process between episodes."""
    recipe = agent.recipe
    if isinstance(recipe, Failure):
        raise recipe
    if isinstance(recipe, Native) or (isinstance(recipe, Code) and rules.trust):
        return LocalAgent(recipe)
    from arena.isolation.programs import ProgramAgent
    from arena.isolation.remote import RemoteAgent

    if isinstance(recipe, Code):
        return RemoteAgent(recipe, rules.limits)
    return ProgramAgent(recipe, rules.limits)


def seat_adversary(adversary: Entrant, rules: Rules) -> AdversarySeat:
    """As `seat_agent`."""
    recipe = adversary.recipe
    if isinstance(recipe, Failure):
        raise recipe
    if isinstance(recipe, Native) or (isinstance(recipe, Code) and rules.trust):
        return LocalAdversary(recipe)
    from arena.isolation.programs import ProgramAdversary
    from arena.isolation.remote import RemoteAdversary

    if isinstance(recipe, Code):
        return RemoteAdversary(recipe, rules.limits)
    return ProgramAdversary(recipe, rules.limits)


def seat(entrant: Entrant, rules: Rules) -> Seat:
    """A seat on the entrant's own side."""
    return (seat_agent if entrant.role == "agent" else seat_adversary)(entrant, rules)
