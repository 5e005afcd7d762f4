"""Read what a user's model states, looking through any linear forms in it.

The tables of a `mip`, `lp` or `pwl` model go out of date as soon as the model is edited. They are
therefore set aside: the model is read with its nonlinear terms and grids, and a solver that wants
the linear form gets one that is derived afresh.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from rmopt.algebra.constructs.finding import has_constructs
from rmopt.algebra.constructs.restating import restate
from rmopt.algebra.linear_form import LinearForm, Recipe, with_fresh_tables
from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import Model
from rmopt.algebra.translate import Overrides, Translation, require_model, translate
from rmopt.errors import UnsupportedError


@dataclass(frozen=True)
class Statement:
    translation: Translation
    recipe: Recipe | None = None  # for the linear form that the user asked for
    # In its place, the recipe of a linear form that the user changed, which is read as it stands.
    changed_form: Recipe | None = None

    @property
    def program(self) -> Program:
        return self.translation.program

    @property
    def is_plain(self) -> bool:
        """Whether the model was read just as it stands, with nothing set aside or added."""
        overrides = self.translation.overrides
        is_altered = overrides.skipped_blocks or overrides.restatement
        return not (self.recipe or self.changed_form or is_altered)


def read_model(model: Model) -> Statement:
    require_model(model)
    forms = _linear_forms(model, active=None)
    if not forms:
        return Statement(_translated(model, Overrides()))
    recipe = _joint_recipe(_linear_forms(model, active=True))
    if all(form.is_intact() for form in forms):
        translation = _translated(model, _nonlinear_parts(forms))
        blocks = {id(form.block) for form in forms}
        if not any(id(variable.parent_block()) in blocks for variable in translation.variables):
            return Statement(translation, recipe=recipe)
    _refuse_outdated_tables(
        forms,
        "the block `linear` was also changed or is used elsewhere, so it is not derived again",
    )
    return Statement(_translated(model, Overrides()), changed_form=recipe)


def _translated(model: Model, overrides: Overrides) -> Translation:
    if has_constructs(model):
        overrides = replace(overrides, restatement=restate(model, overrides))
    return translate(model, overrides)


def with_current_tables(model: Model) -> Model:
    """The model for a reader that takes its tables as they stand. It is a copy if they are old."""
    require_model(model)
    forms = _linear_forms(model, active=None)
    if not forms or read_model(model).changed_form:
        return model
    _refuse_inactive_tables(model, forms)
    if len(forms) > 1 or not hasattr(model, "rmopt_linear_form"):
        _refuse_outdated_tables(forms, "one that lies in a block cannot be written afresh")
        return model
    (form,) = forms
    has_replaced_term = any(term.owner.arg(0) is not term.expression for term in form.terms)
    return with_fresh_tables(model) if has_replaced_term or form.outdated_by() else model


def _refuse_inactive_tables(model: Model, forms: Sequence[LinearForm]) -> None:
    """An inactive block's terms can be used, but the constraints that give them meaning are off."""
    active = {id(form) for form in _linear_forms(model, active=True)}
    inactive_blocks = {id(form.block) for form in forms if id(form) not in active}
    if not inactive_blocks:
        return
    for variable in translate(model).variables:
        if id(variable.parent_block()) in inactive_blocks:
            raise UnsupportedError(
                f"{variable.parent_block().name} lies in an inactive block, but its terms are "
                "used; activate that block, and deactivate only its objective"
            )


def _refuse_outdated_tables(forms: Sequence[LinearForm], obstacle: str) -> None:
    for form in forms:
        if changed := form.outdated_by():
            raise UnsupportedError(
                f"{changed} was changed after its linear form was built, and {obstacle}; make the "
                "change in the instance, or solve the edited formulation grid with highs"
            )


def _linear_forms(model: Model, active: bool | None) -> list[LinearForm]:
    """Those of the model and its blocks. An inactive block's expressions can still be used."""
    blocks = model.block_data_objects(active=active)
    return [block.rmopt_linear_form for block in blocks if hasattr(block, "rmopt_linear_form")]


def _nonlinear_parts(forms: Sequence[LinearForm]) -> Overrides:
    return Overrides(
        bodies={id(term.expression): term.nonlinear_body for form in forms for term in form.terms},
        domains={key: grid for form in forms for key, grid in form.grids().items()},
        skipped_blocks=frozenset(id(form.block) for form in forms),
    )


def _joint_recipe(forms: Sequence[LinearForm]) -> Recipe | None:
    """One recipe for all blocks. It relaxes or approximates if any of theirs does."""
    if not forms:
        return None
    recipes = [form.recipe for form in forms]
    segments = [recipe.segments for recipe in recipes if recipe.segments]
    return Recipe(
        relaxed=any(recipe.relaxed for recipe in recipes),
        segments=max(segments, default=None),
        size=sum(recipe.size or 0 for recipe in recipes),
    )
