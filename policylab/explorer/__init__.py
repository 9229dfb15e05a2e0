"""The explorer and the lessons. Only `app`, `widgets`, `server` and the lessons need marimo."""
