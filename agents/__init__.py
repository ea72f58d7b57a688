"""The built-in agents, one family a file."""
