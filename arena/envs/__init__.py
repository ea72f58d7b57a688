"""Environments for reinforcement learning: Gymnasium, its vector form, and PettingZoo."""
