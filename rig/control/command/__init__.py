"""The command signal: segments, waveform and peak-valley compensation.

Values are in the unit of the axis that is controlled: N in load control.
"""
