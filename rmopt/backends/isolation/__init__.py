"""Run a solver in a child process, where it can be silenced and stopped whatever it does."""

from rmopt.backends.isolation.parent import SOLVING_THREAD, call_in_child, solve_in_child

__all__ = ["SOLVING_THREAD", "call_in_child", "solve_in_child"]
