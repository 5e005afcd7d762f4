"""Names for the Pyomo objects that rmopt passes around.

Pyomo ships no type information, so a type checker accepts anything for these. They are for the
reader.
"""

from typing import TypeAlias

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component as _Component
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.set import SetData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NumericValue

Model: TypeAlias = BlockData  # a ConcreteModel, or a block of one
Component: TypeAlias = _Component  # a whole Var, Param or Constraint, perhaps indexed
Member: TypeAlias = ComponentData  # one entry of a component
Variable: TypeAlias = VarData
Constraint: TypeAlias = ConstraintData
NamedExpression: TypeAlias = ExpressionData
Expression: TypeAlias = NumericValue  # anything with a value, a plain number included
Domain: TypeAlias = SetData
