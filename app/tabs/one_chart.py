"""What the Sweep and Convergence tabs share: a request, and one chart of its results."""

from abc import ABC, abstractmethod
from typing import Any

from ..computing.request import Request
from ..state.session import SOON, Session
from ..widgets.chart import Chart
from ..widgets.layout import Layout
from ..widgets.progress import Progress
from ..widgets.static import parts
from ..widgets.text import Text


class OneChartTab(ABC):
    """A `Tab` that has its works computed one after another, and draws them in one chart.

    `slots` are further widgets for the layout `parts.one_chart`.
    """

    def __init__(self, session: Session, chart: Chart, **slots: Any) -> None:
        self.session = session
        self.request = Request(side_by_side=False)
        self._chart = chart
        self._progress = Progress(session, self.request)
        self._problems = Text()
        self._title = Text()
        self.panel = Layout(
            parts.one_chart(),
            problems=self._problems,
            title=self._title,
            chart=chart.panel,
            **slots,
            **self._progress.slots,
        )

    @abstractmethod
    def _ask(self) -> None:
        """Request what the visitor has chosen, and write the title."""

    @abstractmethod
    def _draw(self) -> None:
        """Show the results so far."""

    def show(self) -> None:
        self._ask()
        self.request.poll()
        self._draw()
        self._progress.show()

    def tick(self) -> float | None:
        if self.request.poll():
            self._draw()
        self._progress.show()
        return SOON if self.request.running else None

    def release(self) -> None:
        self.request.release()
