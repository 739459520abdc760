"""Pilots that steer by tracks: net capture, following and evading, and the referee of them.

Importing this package registers its pilots with `twin.flight.pilots.pilot_for`.
"""

from twin.guidance import evade, follow, intercept

__all__ = ["evade", "follow", "intercept"]
