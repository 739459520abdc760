"""Scenario files: finding, reading, layering and writing them, and saying what is wrong."""
