"""What comes with rmopt: the instances, and the solvers with what each can take."""

from dataclasses import dataclass

from rmopt.backends.profiles import load_profile, profile_names
from rmopt.problems.catalogue import instance_names, load
from rmopt.problems.dynamic import Dynamic
from rmopt.problems.network.instance import Network
from rmopt.tasks.probe import probe


@dataclass(frozen=True)
class ListedInstance:
    name: str
    formulations: list[str]
    description: str


@dataclass(frozen=True)
class ListedSolver:
    name: str
    works: bool
    takes: list[str]
    description: str
    fault: str | None


def list_instances() -> list[ListedInstance]:
    listed = []
    for name in instance_names():
        instance = load(name)
        formulations = list(instance.formulations)
        if isinstance(instance, Dynamic | Network):
            formulations.insert(0, "dp")
        listed.append(ListedInstance(name, formulations, instance.settings.description))
    return listed


def list_solvers() -> list[ListedSolver]:
    listed = []
    for name in profile_names():
        profile = load_profile(name)
        fault = probe(profile)
        try:
            takes = profile.abilities.summary()
        except ImportError:  # the adapter's own library is broken, as the fault says
            takes = []
        listed.append(ListedSolver(name, fault is None, takes, profile.description, fault))
    return listed
