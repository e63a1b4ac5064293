"""A linear part as a contributor would change it: with the drag αu."""

from dataclasses import dataclass

from sns_core.linear_part import LinearPart

DRAG = 2.0


@dataclass(frozen=True)
class WithDrag(LinearPart):
    drag: float = DRAG

    def combine(self, identity, laplacian):
        return super().combine(identity, laplacian) + self.drag * identity
