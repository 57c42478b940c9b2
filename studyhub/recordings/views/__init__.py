"""Pages: recordings and electrode layouts."""
