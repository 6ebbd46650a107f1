"""The sizes past which input is refused. docs/formulas.md states them for users."""

TEXT_LIMIT = 20_000_000  # characters in a formula
NESTING_LIMIT = 200_000  # open brackets and operators waiting for an operand
TRACE_LIMIT = 5_000_000  # operations in one traced call
PATH_LIMIT = 1_024  # ways through the branches of a traced function
DECISION_LIMIT = 200  # branches on one of those ways
MATRIX_LIMIT = 8  # rows in a traced determinant, inverse or linear system
VARIABLE_LIMIT = 1_000_000
EXPONENT_LIMIT = 10**15  # size of an integer exponent; exact as a float

DIGIT_LIMIT = 4_000  # digits of a decimal, and the size of its decimal exponent
NUMBER_BITS = 32_768  # numerator or denominator of any constant; holds every allowed decimal

# Arithmetic that would give a longer denominator stays in the graph, so that a long sum of
# fractions takes linear time.
FOLD_BITS = 2_400
