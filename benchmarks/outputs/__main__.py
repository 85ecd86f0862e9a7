"""python -m benchmarks.outputs"""

from benchmarks.outputs.command import app

app()
