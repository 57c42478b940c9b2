"""API routes for imports, recordings, subjects and a study's definitions."""
