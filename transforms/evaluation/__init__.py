"""What every protocol is built from: specs, fitting, scoring and statistics."""
