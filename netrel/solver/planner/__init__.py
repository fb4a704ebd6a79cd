"""The one place that chooses an engine, and that keeps what was compiled."""
