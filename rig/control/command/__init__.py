"""The command signal: segments, waveform, peak-valley compensation and the output."""
