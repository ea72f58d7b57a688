"""Attacks: search for the instance on which an agent, seen as a black box, scores worst."""
