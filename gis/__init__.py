"""Layers, overlay weights and vector export for basinlink. Knows no SWAT and no economy. Not a public interface."""
