"""What can be asked of a study beyond its indicators. Each analysis holds its tables, draws and writes itself."""
