"""The former name of `problems.DataProblem`."""

from .problems import DataProblem

Doubt = DataProblem
