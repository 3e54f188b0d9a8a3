"""The command signal: segments, waveform, peak-valley compensation and the output.

Values are in the unit of the axis that is controlled: N in load control.
"""
