"""Each pricer in a few words."""

_PRICERS = {
    "dillen": "Dillén (2008), in which the policy rate moves in steps towards a target that drifts",
    "realdon": "Realdon (2006), in which the policy rate moves in steps towards a factor that drifts",
    "piazzesi": "Piazzesi (2005), in which the target rate moves in steps, mostly on meeting days",
    "renne": "Renne (2017), in which the policy rate moves in steps through phases of tightening and easing",
}


def pricer_words(model: str) -> str:
    return f"Model: the term structure of {_PRICERS.get(model, model)}."
