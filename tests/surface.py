"""The public surface of rmopt, as a list of facts for each name. Run this file to print it.

The facts are worded so that a compatible change only adds to them.
"""

import inspect
import json

import pandas as pd
import typer

import rmopt
from rmopt.cli import app

PUBLIC_MODULES = [rmopt, rmopt.choice, rmopt.leg, rmopt.synthetic]
INSTANCES = [
    "hotel-week",
    "rail-single",
    "exponential-cross",
    "airline-duopoly",
    "container-route",
]


def public_surface():
    surface = {}
    for module in PUBLIC_MODULES:
        for name in module.__all__:
            surface[f"{module.__name__}.{name}"] = parameters(getattr(module, name))
    for label, sample in returned_objects().items():
        surface |= members(label, sample)
    for name in INSTANCES:
        instance = rmopt.load(name)
        surface |= members(instance.kind, instance)
        surface[f"keys of {instance.kind}"] = sorted(instance_keys(type(instance)))
    return surface | commands("rmopt", typer.main.get_command(app))


def returned_objects():
    """One object of each class that the public functions take or return, instances aside."""
    bookings = rmopt.read_bookings(rmopt.synthetic.bookings(days=40))
    history = rmopt.load("exponential-hotel").tables["history"]
    route = rmopt.load("container-route")
    willingness = rmopt.read_willingness(route.tables["willingness"])
    flight = rmopt.solve(rmopt.load("airline-duopoly"))

    utilities = rmopt.choice.Utilities(pd.DataFrame([{"price": -0.08, "none": -3.0}] * 20))
    design = rmopt.choice.design_survey({"price": [20, 30, 40, 50]}, versions=2)
    choices = rmopt.choice.read_choices(rmopt.choice.simulate_answers(design, utilities))
    travellers = rmopt.synthetic.travellers()
    market = rmopt.choice.Market(travellers, {"bundle": {"taxi": "20% off"}}, method="logit")
    shares = pd.DataFrame({"price": [10, 20, 30, 40], "share": [0.8, 0.6, 0.3, 0.1]})

    return {
        "table_format": rmopt.TableFormat(),
        "result": rmopt.solve(route),
        "airline_result": flight,
        "verification": rmopt.verify(route),
        "comparison": rmopt.compare({"old": [71, 75, 73], "new": [74, 79, 76]}),
        "study": rmopt.study({"instances": ["container-route"], "solvers": ["dp"]}),
        "bookings": bookings,
        "forecast": rmopt.forecast_demand(bookings, nights=2),
        "hotel_plan": rmopt.plan_hotel(bookings, nights=2),
        "exponential_fit": rmopt.fit_exponential(history, season=12),
        "willingness_curve": next(iter(willingness.values())),
        "utilities": utilities,
        "design": design,
        "choices": choices,
        "choice_fit": rmopt.choice.fit_logit(choices),
        "market": market,
        "mixture": market.mixture(),
        "demand_curve": rmopt.choice.demand_curves(shares)[0],
    }


def members(label, sample):
    """An object's public attributes, and the parameters of those that are methods."""
    names = [name for name in dir(sample) if not name.startswith("_")]
    surface = {f"attributes of {label}": names}
    for name in names:
        if inspect.isroutine(getattr(type(sample), name, None)):
            surface[f"{label}.{name}"] = parameters(getattr(sample, name))
    return surface


def parameters(function):
    """Each parameter with its default and position, and then those that a call must give."""
    if inspect.isclass(function) and issubclass(function, Exception):
        return [f"is a {base.__name__}" for base in function.__mro__]
    facts = []
    required = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_POSITIONAL:
            facts.append("*")
            continue
        if parameter.kind is parameter.VAR_KEYWORD:
            facts.append("**")
            continue
        fact = parameter.name
        if parameter.default is parameter.empty:
            required.append(parameter.name)
        else:
            fact += f"={parameter.default!r}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            fact += f" at {position}"
        if parameter.kind is parameter.POSITIONAL_ONLY:
            fact += " only"
        facts.append(fact)
    return [*facts, f"requires ({', '.join(required)})"]


def instance_keys(instance_class):
    """Every key of an instance's TOML file, at any depth."""
    schema = instance_class.schema.model_json_schema()
    keys = {*instance_class.table_keys, *schema["properties"]}
    for section in schema.get("$defs", {}).values():
        keys.update(section.get("properties", {}))
    return keys


def commands(name, command):
    """The arguments and flags of a command and of all the commands under it."""
    arguments = [item for item in command.params if item.param_type_name == "argument"]
    options = [item for item in command.params if item.param_type_name == "option"]
    facts = [f"argument {position}" for position in range(len(arguments))]
    facts.append(f"requires {sum(item.required for item in command.params)}")
    for option in options:
        for flag in [*option.opts, *option.secondary_opts]:
            facts.append(f"{flag}={option.default!r}")
            if option.multiple:
                facts.append(f"{flag} repeats")
    surface = {name: facts}
    for word, subcommand in getattr(command, "commands", {}).items():
        surface |= commands(f"{name} {word}", subcommand)
    return surface


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(facts)}" for name, facts in public_surface().items()]
    print("{", ",\n".join(lines), "}", sep="\n")
