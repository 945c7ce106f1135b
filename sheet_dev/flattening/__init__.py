"""From a modelled mesh to pieces. `assembly.py` runs the stages, and docs/method.md gives their rules.

    mending/     model -> bodies        `Body` is in body.py
    walls/       bodies -> skins        `Skin` is in skin.py
    surfaces/    skin -> surface        `Surface`, `Facet` and `Crease` are in facets.py
    rolls/       unrolls the rolled walls for surfaces/, and then restores the arcs of cut edges
    cutting/     surface -> nets        `Net` is in facets.py
    blanks/      nets -> bare pieces
    checks.py    holds those against the model
    finishing/   bare pieces -> pieces with seam numbers, joints and marks

Each folder's `__init__.py` lists its files in the order of their work. surfaces/, cutting/ and blanks/ each have a
table of `Sides` of their own, with the columns that the stage needs. None is passed from one stage to the next.
"""
