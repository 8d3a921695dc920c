"""Where each row and column of a stochastic program stands in its tree, as fields of a table."""

from __future__ import annotations

from typing import Any

from iipm_cli.formats.smps.shape import shape_of

NODE_FIELDS = ("stage", "node", "parent", "probability")


def node_fields(model: Any, kind: str) -> dict[str, Any]:
    """Stages, and the nodes of each, count from 1. Empty for a model that is not stochastic."""
    if not (shape := shape_of(model)):
        return {}
    fields: dict[str, list[str]] = {name: [] for name in NODE_FIELDS}
    for number, (stage, (parents, probabilities)) in enumerate(
        zip(shape.stages, model._nodes, strict=True), 1
    ):
        size = stage.rows if kind == "row" else stage.columns
        for node, (parent, probability) in enumerate(
            zip(parents.tolist(), probabilities.tolist(), strict=True), 1
        ):
            cells = number, node, parent + 1 if number > 1 else "", probability
            for column, cell in zip(fields.values(), cells, strict=True):
                column += [str(cell)] * size
    return fields
