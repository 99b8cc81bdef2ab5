"""A campaign against a standard: its indices at this site, their verdicts, and what qualifies those."""
