"""Whether clinical findings are the same on derived leads."""
