"""From a spec to an entrant: parsing, discovery, and loading submitted code."""
