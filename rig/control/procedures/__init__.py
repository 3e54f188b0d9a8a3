"""The kinds of test: what each does next, and when it is over."""
