"""The standard's own nodes, less the members of types that this server never uses.

Those are four fifths of the nodes, and most of the memory and time it takes to build them.
"""

from collections.abc import Iterable
from typing import Any

from asyncua import ua
from asyncua.server.standard_address_space.standard_address_space import fill_address_space

_IN_FULL = {
    *("Server", "ServerState", "ModellingRule", "BaseEventType", "ConditionType"),
    *("AcknowledgeableConditionType", "AlarmConditionType", "ShelvedStateMachineType"),
    *("TwoStateVariableType", "ConditionVariableType"),
}


def add_standard_nodes(editor: Any) -> None:
    fill_address_space(_Sieve(editor))


def _wanted(node: Any) -> bool:
    """A member's symbolic name is its owner's, an underscore, and its own."""
    owner, is_member, _ = ua.ObjectIdNames.get(node.Identifier, "").partition("_")
    return not is_member or owner in _IN_FULL


class _Sieve:
    def __init__(self, editor: Any) -> None:
        self._editor = editor

    def try_add_nodes(self, items: Iterable[ua.AddNodesItem], check: bool) -> Any:
        wanted = [item for item in items if _wanted(item.RequestedNewNodeId)]
        return self._editor.try_add_nodes(wanted, check=check)

    def try_add_references(self, items: Iterable[ua.AddReferencesItem]) -> Any:
        wanted = [i for i in items if _wanted(i.SourceNodeId) and _wanted(i.TargetNodeId)]
        return self._editor.try_add_references(wanted)
