"""Boards: reading them, playing their cells, storing the results and ranking the entrants."""
