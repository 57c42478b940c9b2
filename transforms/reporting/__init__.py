"""From scores to what a dashboard shows. Nothing here fits or scores."""
