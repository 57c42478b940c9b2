"""The method ``network``: least squares, corrected by a small convolutional network."""
