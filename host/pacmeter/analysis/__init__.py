"""The analyses. Each reads records from `series`, and returns a typed result with its notes."""
