"""Submitted code in other processes: limited from outside, and on Linux confined by the kernel."""
