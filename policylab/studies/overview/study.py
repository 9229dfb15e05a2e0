"""An economy's cases and method, in words for a reader who knows neither the model nor its paper."""

from policylab.results.results import Results
from policylab.studies.overview.summary import methods, terms
from policylab.studies.shared.arrangement import Arrangement
from policylab.studies.study import EconomyStudy


class Overview(EconomyStudy):
    leads = True  # whatever the run is about, this belongs on its first page
    terms, methods = staticmethod(terms), staticmethod(methods)

    @staticmethod
    def view(results: Results) -> Arrangement:
        return Arrangement(results)
