"""Fly a scenario over a grid of settings and over seeds, on a Dask cluster."""
