"""Do the intervals cover, and are the verdicts true? Run it with: python -m benchmarks.calibration"""
