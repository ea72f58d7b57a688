"""Learn a policy against adversaries, and compare it with the hand-written agents."""
