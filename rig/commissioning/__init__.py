"""Checking a rig before its first test: monitor, self-test, calibration and offset nulling."""
