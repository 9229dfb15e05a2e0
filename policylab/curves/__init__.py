"""Meeting calendars, and four term-structure models in which the policy rate moves in steps."""

from policylab.calendars.banks import bank_schedule
from policylab.calendars.from_table import make_calendar
from policylab.calendars.meetings import Calendar, even_calendar
from policylab.calendars.reader import read_schedule
from policylab.calendars.schedules import Schedule
from policylab.curves.affine import Loadings
from policylab.curves.dillen import Dillen
from policylab.curves.dillen.closed_form import dillen_closed_form, nelson_siegel_case, nelson_siegel_factors
from policylab.curves.factories import make_pricer
from policylab.curves.paths import Paths
from policylab.curves.piazzesi import Piazzesi
from policylab.curves.pricer import Curve, Pricer
from policylab.curves.realdon import Realdon
from policylab.curves.renne import Renne
from policylab.curves.views import calendar_effect

__all__ = [
    "Calendar",
    "Curve",
    "Dillen",
    "Loadings",
    "Paths",
    "Piazzesi",
    "Pricer",
    "Realdon",
    "Renne",
    "Schedule",
    "bank_schedule",
    "calendar_effect",
    "dillen_closed_form",
    "even_calendar",
    "make_calendar",
    "make_pricer",
    "nelson_siegel_case",
    "nelson_siegel_factors",
    "read_schedule",
]
