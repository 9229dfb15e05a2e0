"""The axes that every chart is drawn on. They behave as matplotlib's own, and are quicker to fill."""

from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from policylab.report.ticks import StampedXAxis, StampedYAxis


class Panel(Axes):
    def clear(self) -> None:
        super().clear()
        for spine in self.spines.values():
            spine.set_position(("outward", 0))  # in matplotlib, a side effect of making the first tick

    def add_patch(self, p: Patch) -> Patch:
        """A bar's limits are its corners. Matplotlib would search its sides for extremes, as if curved."""
        if type(p) is not Rectangle or p.is_transform_set() or p.get_angle():
            return super().add_patch(p)
        (x, y), width, height = p.get_xy(), p.get_width(), p.get_height()
        p.set_bounds(x, y, 0, 0)  # an empty rectangle is not searched
        super().add_patch(p)
        p.set_bounds(x, y, width, height)
        if width or height:
            self.update_datalim(p.get_bbox().get_points())
        return p

    def _init_axis(self) -> None:
        """The hook by which matplotlib's own projections choose their axes. Without it, this is `Axes`."""
        self.xaxis, self.yaxis = StampedXAxis(self, clear=False), StampedYAxis(self, clear=False)
        for side, spine in self.spines.items():
            spine.register_axis(self.xaxis if side in ("top", "bottom") else self.yaxis)
