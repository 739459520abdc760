"""A scenario as a test: check it, fly it into a run folder, and judge how that ended."""
