"""A wall's surface laid flat as one strip, with a bend deduction at each ruling, before it is cut into pieces."""
