"""A training run as a picture."""

from pathlib import Path

from arena.files import replacing
from arena.report.figures import BLUE, new_axes
from arena.training.trainer import Training


def save_curve(training: Training, path: Path) -> None:
    """The ratio against time, as PNG."""
    figure, axes = new_axes()
    seconds, ratios = [x for x, _ in training.curve], [y for _, y in training.curve]
    axes.plot(seconds, ratios, ".-" if len(ratios) < 30 else "-", color=BLUE, linewidth=1.2)
    if not ratios:
        axes.text(0.5, 0.5, "No episode ended in time.", ha="center", transform=axes.transAxes)
    elif max(ratios) > 4 * min(ratios):
        axes.set_yscale("log")
    axes.set_xlabel("seconds of training")
    axes.set_title(f"The ratio on {training.measured_on} (lower is better)")
    with replacing(path) as file:
        figure.savefig(file, format="png")
