"""Which electrodes to record from."""
