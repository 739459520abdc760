"""What every package builds on: errors, settings, text input, caching, compilation, threads."""
