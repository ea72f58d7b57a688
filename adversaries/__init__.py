"""The built-in adversaries, one construction a file."""
