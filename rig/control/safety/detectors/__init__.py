"""What trips a test, from its readings. docs/safety.md has their settings."""
