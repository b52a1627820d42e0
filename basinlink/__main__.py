"""`python -m basinlink`."""

from basinlink.cli import app

app(prog_name="basinlink")
