"""History replayed under other procedures, policies and bounds."""
