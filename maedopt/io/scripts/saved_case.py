"""A MATPOWER case among the variables of a .mat file."""

from collections.abc import Sequence

from maedopt.errors import InputError
from maedopt.io.matpower.columns import MATRICES, Script, unsupported
from maedopt.io.matpower.syntax import Matrix
from maedopt.io.scripts.variables import Variable
from maedopt.wording import listed


def saved_script(variables: Sequence[Variable], chosen: Sequence[str]) -> Script | None:
    """The struct that `chosen` names, or else the only case; None if the user means something else."""
    names = {variable.name for variable in variables}
    prefixes = [name.removesuffix("bus") for name in names if name.rpartition(".")[2] == "bus"]
    prefixes = sorted(p for p in prefixes if names >= {f"{p}gen", f"{p}branch"})
    if chosen:
        prefixes = [prefix for prefix in prefixes if [prefix[:-1]] == list(chosen)]
    else:  # a solved case holds renumbered copies of itself, under `order`
        prefixes = [prefix for prefix in prefixes if ".order." not in f".{prefix}"]
    if len(prefixes) > 1:
        cases = listed([prefix[:-1] or "one outside any struct" for prefix in prefixes])
        raise InputError(f"holds the MATPOWER cases {cases}; choose one with --matrix NAME")
    return _script(variables, prefixes[0]) if prefixes else None


def _script(variables: Sequence[Variable], prefix: str) -> Script:
    script = Script()
    for variable in (variable for variable in variables if variable.name.startswith(prefix)):
        name = variable.name.removeprefix(prefix)
        field, is_empty = name.partition(".")[0], not (variable.values.size or variable.fault)
        if name in MATRICES and variable.fault:
            raise InputError(variable.fault)
        if name in MATRICES:
            script.matrices[name] = Matrix(variable.values, [0] * len(variable.values) * (not is_empty))
        elif name == "version":
            script.version = "".join(variable.texts) or "".join(f"{n:g}" for n in variable.values.flat[:1])
        elif name == "gen_name":
            script.unit_names = variable.texts
        elif prefix and not is_empty and (cause := unsupported(field, prefix)):
            raise InputError(cause)
        elif not is_empty and field not in ("if", *script.other_fields):
            script.other_fields.append(field)
    return script
