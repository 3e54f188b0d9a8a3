"""Long signals in a fixed amount of memory."""
