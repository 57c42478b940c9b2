"""Validating one model on a study: the service, and its page and API route."""
