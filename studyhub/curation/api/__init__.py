"""API routes for recordings, subjects and a study's definitions."""
