"""The study file, and the reading and checking of every input."""
