"""Play one cell: deal the instances, seat the agent, and score the episodes."""
