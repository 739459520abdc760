"""Geometry: scans as triangles, built-in sites, airframe shapes, and rays cast at them."""
