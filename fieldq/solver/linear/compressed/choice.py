"""Which models are compressed, and the refusal of those that fit in memory neither way."""

from collections.abc import Iterable
from dataclasses import dataclass

from fieldq.errors import InputError
from fieldq.memory import most_unknowns, require_memory, require_room
from fieldq.operators.crowding.term import CrowdingTerm
from fieldq.operators.foil.forms import SparseForm
from fieldq.operators.foil.term import FoilTerm
from fieldq.operators.loops import LoopTerm
from fieldq.operators.sphere import CoreTerm
from fieldq.operators.surfaces import SurfaceReaction, WireSurfaceReaction
from fieldq.operators.terms import Reaction, SparseTerm, Term
from fieldq.operators.wires import WireReaction

TOLERANCE = 1e-4
WORTH_COMPRESSING = 14_000  # unknowns
_SMALL_KA = 0.1

_TAKEN = SurfaceReaction, WireSurfaceReaction, WireReaction, SparseTerm, CrowdingTerm, LoopTerm


@dataclass(frozen=True)
class Method:
    """Whether the `matrix` was "dense" or "compressed", and if so to what relative `tolerance`."""

    matrix: str = "dense"
    tolerance: float | None = None


def obstacle(terms: Iterable[Term]) -> str | None:
    """Return what keeps a sum of terms from being compressed, if anything does."""
    for term in terms:
        if isinstance(term, FoilTerm):
            if all(isinstance(form, SparseForm) for form in term.forms):
                continue
            return f"{term.part}.thickness and metal out of its plane"
        if isinstance(term, CoreTerm):
            return 'an exact core (method = "surface" meshes it)'
        if not isinstance(term, _TAKEN):
            is_engine = isinstance(term, Reaction)
            return 'engine = "bempp"' if is_engine else 'soil (currents = "perfect" does without)'
    return None


def settled(matrix: str, unknowns: float, ka: float) -> str:
    """Return the setting `matrix`, but "dense" for "auto" if a small antenna's matrix fits.

    That needs so many digits that it compresses poorly.
    """
    return (
        "dense" if matrix == "auto" and ka < _SMALL_KA and unknowns <= most_unknowns() else matrix
    )


def compresses(matrix: str, terms: list[Term], unknowns: float) -> bool:
    """Return whether the setting `matrix` of the solver has these terms compressed."""
    if matrix != "auto":
        return matrix == "compressed"
    return unknowns > min(WORTH_COMPRESSING, most_unknowns()) and not obstacle(terms)


def require_solvable(matrix: str, terms: list[Term], unknowns: float, cause: str) -> None:
    """Raise InputError unless the setting `matrix` can be met. `cause` is the largest part."""
    found = obstacle(terms)
    if found and matrix == "compressed":
        raise InputError(f'solver.matrix: a model with {found} cannot be compressed; use "auto"')
    if found:
        require_memory(unknowns, cause, f"A model with {found} cannot be compressed. ")
    elif matrix == "dense":
        require_memory(unknowns, cause, 'With solver.matrix = "auto" it would be compressed. ')
    else:
        require_room(unknowns, cause)
