"""The figures' common look, and showing or saving them."""

import sys
from pathlib import Path

import matplotlib
from matplotlib import pyplot
from matplotlib.figure import Figure

from uqrs_host.errors import UserError, printable
from uqrs_host.files.writers.output import new_file, unused_name

INK, BEAT, FALSE, MISSED, GUIDE = "#24292f", "#0969da", "#cf222e", "#bf8700", "#8c959f"
EXCLUDED = "#8250df"

matplotlib.rcParams.update(
    {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 10,
        "axes.xmargin": 0,
        "font.size": 9,
        "legend.frameon": False,
        "lines.linewidth": 0.9,
        "savefig.dpi": 110,
        "text.parse_math": False,
        "axes.formatter.useoffset": False,
    }
)


def figure(width: float, height: float) -> Figure:
    return pyplot.figure(figsize=(width, height), layout="constrained")


def finish(drawn: Figure, output: Path | None, kind: str, name: str) -> None:
    """Save to `output`; else show, or without a screen save under a new name."""
    if output is None and drawn.canvas.required_interactive_framework:
        pyplot.show()
        return
    output = output or unused_name(f"{name}-{kind}", ".png")
    if output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UserError(f"cannot save a figure as {output.name}; end the name in .png, .svg or .pdf")
    with new_file(output, binary=True, replace=True) as file:
        drawn.savefig(file, format=output.suffix[1:].lower())
    pyplot.close(drawn)
    print(printable(f"saved {output}"), file=sys.stderr)
