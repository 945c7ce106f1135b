"""From a modelled mesh to pieces. `assembly.py` names the stages, and docs/method.md gives their rules."""
