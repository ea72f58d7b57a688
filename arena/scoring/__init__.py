"""From episodes to ratios, intervals and ranks."""
