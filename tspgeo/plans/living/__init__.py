"""Check given routes, change an earlier plan, and compare a plan with old rounds."""
