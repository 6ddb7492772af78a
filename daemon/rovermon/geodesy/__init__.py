"""Frames, projections, heights and site fits. X is north and Y is east throughout."""
