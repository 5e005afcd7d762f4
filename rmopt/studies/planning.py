"""Expanding a study into jobs: every problem with every solver, formulation and seed."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import tomli_w

from rmopt.backends.profiles import Profile, load_profile, profile_names
from rmopt.errors import InputError
from rmopt.studies.definition import (
    Definition,
    SolverEntry,
    SweepPoint,
    label_at,
    read_definition,
    sweep_points,
)
from rmopt.studies.jobs import Job, Limits, SolveArguments
from rmopt.studies.variants import Variant, expand_entry
from rmopt.tasks.solve.entry import formulation_for


@dataclass(frozen=True)
class Plan:
    """A study that is ready to run."""

    definition: Definition
    jobs: list[Job]
    inputs: list[Path]  # the files that were read, which no output may replace


@dataclass(frozen=True)
class _SolverSetup:
    """One profile of an entry of `solvers`, at one point of the entry's sweep."""

    entry: SolverEntry
    profile: Profile
    point: SweepPoint
    toml: str  # the profile with all its options set


def plan_study(source: str | Path | Mapping[str, object]) -> Plan:
    """Read a study and load all that it names, so that a mistake shows before anything runs."""
    definition, origin = read_definition(source)
    inputs = [] if origin.file is None else [origin.file]
    try:
        variants = []
        for entry in definition.instances:
            entry_variants, entry_inputs = expand_entry(entry, origin.folder)
            variants += entry_variants
            inputs += entry_inputs
        setups = list(_solver_setups(definition, origin.folder))
        jobs = _without_repeats(list(_jobs(definition, variants, setups)))
    except InputError as error:
        raise InputError(f"{origin.name}: {error}") from None
    return Plan(definition, jobs, inputs)


def _solver_setups(definition: Definition, folder: Path) -> Iterator[_SolverSetup]:
    for entry in definition.solvers:
        names = profile_names() if entry.solver == "*" else [entry.solver]
        for name in names:
            is_file = name.lower().endswith(".toml")
            profile = load_profile(folder / name if is_file else name)
            # HiGHS takes its threads from an option; the linear algebra, from the environment.
            defaults = {"threads": definition.threads} if profile.backend_name == "highs" else {}
            for point in sweep_points(entry.sweep):
                options = {**defaults, **profile.options, **entry.options, **point}
                toml = tomli_w.dumps({"backend": profile.backend_name, "options": options})
                yield _SolverSetup(entry, profile, point, toml)


def _jobs(
    definition: Definition, variants: list[Variant], setups: list[_SolverSetup]
) -> Iterator[Job]:
    for variant, setup in product(variants, setups):
        for formulation in _formulations(definition, variant, setup):
            for seed in definition.seeds:
                yield _job(definition, variant, setup, formulation, seed)


def _formulations(
    definition: Definition, variant: Variant, setup: _SolverSetup
) -> list[str | None]:
    """The solver's own formulation, or else the study's, or else the one that suits the solver."""
    if variant.instance is None:
        return [None]  # a function builds its one model
    if setup.entry.formulation:
        return [setup.entry.formulation]
    if not definition.formulations:
        return [formulation_for(variant.instance, setup.profile)]
    return [
        name or formulation_for(variant.instance, setup.profile) for name in definition.formulations
    ]


def _job(
    definition: Definition,
    variant: Variant,
    setup: _SolverSetup,
    formulation: str | None,
    seed: int,
) -> Job:
    swept_options = {f"option.{key}": value for key, value in setup.point.items()}
    return Job(
        labels={
            **variant.labels,
            "formulation": formulation,
            "solver": label_at(setup.entry.name or setup.profile.name, setup.point),
            **swept_options,
            "seed": seed,
        },
        files=variant.files,
        function=variant.function,
        arguments=variant.arguments,
        profile=setup.toml,
        solve=SolveArguments(
            formulation=formulation,
            segments=setup.entry.segments,
            seed=seed,
            time_limit=definition.time_limit,
            gap=definition.gap,
            bound=definition.bound,
        ),
        limits=Limits(
            seconds=definition.time_limit + definition.grace,
            threads=definition.threads,
            memory_mb=definition.memory_mb,
        ),
        keep=definition.keep,
    )


def _without_repeats(jobs: list[Job]) -> list[Job]:
    """Each job once. Different jobs with the same labels could not be told apart in the results."""
    by_labels: dict[str, Job] = {}
    for job in jobs:
        labels = json.dumps(job.labels, default=str)
        first = by_labels.setdefault(labels, job)
        if first.key != job.key:
            names = f"{job.labels['instance']} with {job.labels['solver']}"
            raise InputError(f"two different runs are both called {names}; give one a name")
    return list(by_labels.values())
