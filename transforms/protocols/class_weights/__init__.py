"""Class weights that give a fair matrix."""
