"""Solved trips as a user gets them: a `Route`, a summary, and a set of files."""
