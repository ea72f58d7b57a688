"""Attacks: search for the instance on which an agent, seen as a black box, scores worst."""

from arena.search.budgeted import find_instance

__all__ = ["find_instance"]
