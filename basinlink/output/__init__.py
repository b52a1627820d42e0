"""Results as tables, layers, files and a summary on the terminal."""
