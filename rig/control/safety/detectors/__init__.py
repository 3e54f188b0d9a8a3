"""What can trip a test, one detector to a module. docs/safety.md has their settings."""
