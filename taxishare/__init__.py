"""Taxi sharing with meeting points.

The names below, and those of `taxishare.maps` and `taxishare.show`, are the public interface.
"""

from taxishare.demand.replay import replay
from taxishare.demand.samples import take_groups
from taxishare.demand.volunteers import volunteers
from taxishare.errors import InputError, LimitError, Notice, PlanError, SolverError
from taxishare.experiments.fleet import assign_fleet
from taxishare.experiments.intervals import change, interval, ratio
from taxishare.experiments.journeys import journeys
from taxishare.experiments.result import Result
from taxishare.export.log import write_log
from taxishare.fleet.policies.batch import Batch
from taxishare.fleet.policies.own import Assign, Policy, Reject, Send
from taxishare.fleet.policies.protect import Protect
from taxishare.fleet.result import Simulation
from taxishare.fleet.simulation import simulate
from taxishare.fleet.sizing import fewest_taxis
from taxishare.fleet.traffic import Uncertainty
from taxishare.meeting.heatmap import Heatmap
from taxishare.parallel.workers import map_pieces
from taxishare.problem_files import read_problems
from taxishare.replication.scorecard import Scorecard
from taxishare.routing import genetic
from taxishare.routing.exact import exact
from taxishare.routing.genetic.solver import GeneticAlgorithm
from taxishare.routing.milp import Milp, gurobi_available
from taxishare.routing.plan import Plan, Stop, check_plan
from taxishare.routing.pool import PoolSearch
from taxishare.routing.problem import Problem, Request, Rules
from taxishare.routing.solution import solve
from taxishare.routing.toward_destination import walk_toward_destination
from taxishare.runs.comparing import mean_over_seeds, saving
from taxishare.runs.experiment import experiment
from taxishare.study.file import load_fleet_study, load_study
from taxishare.study.study import Study

__all__ = [
    "Assign",
    "Batch",
    "GeneticAlgorithm",
    "Heatmap",
    "InputError",
    "LimitError",
    "Milp",
    "Notice",
    "Plan",
    "PlanError",
    "Policy",
    "PoolSearch",
    "Problem",
    "Protect",
    "Reject",
    "Request",
    "Result",
    "Rules",
    "Scorecard",
    "Send",
    "Simulation",
    "SolverError",
    "Stop",
    "Study",
    "Uncertainty",
    "assign_fleet",
    "change",
    "check_plan",
    "exact",
    "experiment",
    "fewest_taxis",
    "genetic",
    "gurobi_available",
    "interval",
    "journeys",
    "load_fleet_study",
    "load_study",
    "map_pieces",
    "mean_over_seeds",
    "ratio",
    "read_problems",
    "replay",
    "saving",
    "simulate",
    "solve",
    "take_groups",
    "volunteers",
    "walk_toward_destination",
    "write_log",
]
