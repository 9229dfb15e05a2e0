"""A scenario with [data]: its cases are filtered, perhaps estimated, and may take over from history."""
