"""Check, start, resume and summarise a test."""
