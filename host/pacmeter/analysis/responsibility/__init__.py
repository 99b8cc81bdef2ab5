"""Who broke a limit on the bus voltage, and how."""
