"""How a model's metrics depend on its factors: sweeps, sensitivity indices and a metamodel."""

from warpline.exploring.metamodels import Metamodel, metamodel
from warpline.exploring.sensitivity import Morris, Sobol, morris, sobol
from warpline.exploring.sweeps import Sweep, sweep

__all__ = ["Metamodel", "Morris", "Sobol", "Sweep", "metamodel", "morris", "sobol", "sweep"]
