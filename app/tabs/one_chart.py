"""What the Sweep and Convergence tabs share: a request, and one chart of its results."""

from abc import ABC, abstractmethod
from typing import Any

from ..computing.request import Request
from ..state.session import SOON, Session
from ..widgets.chart import Chart
from ..widgets.progress import Progress
from ..widgets.static import parts
from ..widgets.text import Layout, Text


class OneChartTab(ABC):
    """`slots` are the further parts of the layout."""

    def __init__(self, session: Session, chart: Chart, **slots: Any) -> None:
        self.session, self.request, self._chart = session, Request(False), chart
        self._progress = Progress(session, self.request)
        self._problems, self._title = Text(), Text()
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
