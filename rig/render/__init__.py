"""Results as people read them: one `Summary`, drawn for a terminal or as figures."""
