"""The distributions that the engine samples, under its names and parameters (docs/models/queueing.md).

Each family is one class, which `fit`, its Bayesian sampler and the twin all use. To add one, write its class and list
it here.
"""

from warpline.distributions import bounded, continuous, discrete
from warpline.distributions.estimation import Known
from warpline.distributions.family import Family
from warpline.errors import UserError, unknown

__all__ = ["FAMILIES", "Family", "Known", "family_named"]

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        continuous.Exponential(),
        continuous.Erlang(),
        continuous.Gamma(),
        continuous.Weibull(),
        continuous.Normal(),
        continuous.Lognormal(),
        continuous.Loglogistic(),
        bounded.Pareto(),
        bounded.Uniform(),
        bounded.Triangular(),
        bounded.Beta(),
        discrete.Constant(),
        discrete.Chance(),
        discrete.Index(),
        discrete.Integer(),
        discrete.Poisson(),
        discrete.Geometric(),
        discrete.Binomial(),
        discrete.NegativeBinomial(),
    )
}


def family_named(name: str) -> Family:
    """Raises UserError for a name that the engine does not know."""
    if name not in FAMILIES:
        raise UserError(unknown("distribution", name, FAMILIES))
    return FAMILIES[name]
