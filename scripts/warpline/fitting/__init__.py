"""From measured data to a model's inputs, and from their uncertainty to that of the answer."""

from warpline.distributions import FAMILIES, Known
from warpline.fitting.bayes import BayesianFit, fit_posterior
from warpline.fitting.convergence import Sampling
from warpline.fitting.likelihood import Fit
from warpline.fitting.logs import read_column
from warpline.fitting.moments import Timing
from warpline.fitting.observations import Observations
from warpline.fitting.pooling import Pooling, pool, pool_samples
from warpline.fitting.posterior import Posterior
from warpline.fitting.ranking import Fits, fit
from warpline.fitting.uncertain_inputs import UncertainInput, load_uncertain_study
from warpline.fitting.uncertainty import InputUncertainty, propagate
from warpline.fitting.variance import VarianceSplit, split_variance

__all__ = [
    "FAMILIES",
    "BayesianFit",
    "Fit",
    "Fits",
    "InputUncertainty",
    "Known",
    "Observations",
    "Pooling",
    "Posterior",
    "Sampling",
    "Timing",
    "UncertainInput",
    "VarianceSplit",
    "fit",
    "fit_posterior",
    "load_uncertain_study",
    "pool",
    "pool_samples",
    "propagate",
    "read_column",
    "split_variance",
]
