"""Lead systems designed from body-surface maps."""
