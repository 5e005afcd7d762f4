"""The parts of the genetic algorithm, which the back end `genetic` puts together."""
