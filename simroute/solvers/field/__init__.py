"""Field service scheduling (Beniaminy, Yellin, Zahavi and Žerdin, 2009)."""

from simroute.options import Entry

FIELD_SOLVERS = {
    "field-ga": Entry("field.ga:FieldGa", "Beniaminy's genetic algorithm, for technicians"),
    "field-aco": Entry("field.aco:FieldAco", "Beniaminy's ant colonies, for technicians"),
    "field-grasp-aco": Entry("field.grasp:FieldGraspAco", "GRASP guided by pheromones, likewise"),
}
