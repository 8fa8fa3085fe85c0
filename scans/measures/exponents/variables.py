"""The names and meanings of the exponents' variables. Importing them needs no SciPy."""

EXPONENTS = {
    "duration_exponent": "exponent α of the distribution of durations",
    "size_exponent": "exponent τ of the distribution of sizes",
    "size_duration_exponent": "exponent γ of the mean size against duration",
    "predicted_size_duration_exponent": "γ predicted as (α - 1)/(τ - 1)",
    "collapse_exponent": "γ that best collapses the mean shapes",
    "shape_asymmetry": "asymmetry a of Laurson's shape",
}
SYMBOLS = dict(
    zip(EXPONENTS, ("α", "τ", "γ", "predicted γ", "collapse γ", "asymmetry a"), strict=True)
)
RANGED = {
    "duration_exponent": "duration",
    "size_exponent": "size",
    "size_duration_exponent": "duration",
}
"""Those that have a range of their own, and what it is a range of."""
RIVALS = {
    "lognormal": "a lognormal",
    "exponential": "an exponential",
    "cutoff": "a power law with a cut-off",
}


def _described() -> dict[str, str]:
    names: dict[str, str] = {}
    for name, text in EXPONENTS.items():
        names |= {name: text, f"{name}_error": f"standard error of the {text}"}
        if quantity := RANGED.get(name):
            names[f"{name}_low"] = f"least {quantity} fitted for the {text}"
            names[f"{name}_high"] = f"greatest {quantity} fitted for the {text}"
            names[f"{name}_bias"] = f"what the cut-offs are estimated to add to the {text}"
            names[f"{name}_count"] = f"number of events fitted for the {text}"
    for quantity in ("duration", "size"):
        law = f"the power law of {quantity}s"
        names[f"{quantity}_p_value"] = f"chance of so poor a fit if {law} held"
        for rival, text in RIVALS.items():
            names[f"{quantity}_{rival}_ratio"] = f"log-likelihood of {law} less that of {text}"
            names[f"{quantity}_{rival}_p_value"] = f"significance of {law} against {text}"
    return names


EXPONENT_VARIABLES = _described()
