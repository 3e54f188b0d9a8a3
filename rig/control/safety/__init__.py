"""What keeps a load from being unintended: arming, loop check, limiter, detectors and trips."""
