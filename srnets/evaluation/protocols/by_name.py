"""This module builds a protocol, the rules of a backtest, from the keys of a file in conf/protocol."""

from typing import Any

from srnets.errors import SrnetsError, require_choice
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.prequential import PrequentialProtocol
from srnets.evaluation.protocols.release import ReleaseProtocol

_CLASSES = (Protocol, CalendarProtocol, PrequentialProtocol, ReleaseProtocol)
_PROTOCOLS = {name: kind for kind in _CLASSES for name in kind.names}


def make_protocol(**keys: Any) -> Protocol:
    """Return the protocol with these settings. The key `name` chooses its class, and defaults to causal."""
    name = keys.get("name", "causal")
    require_choice("protocol.name", name, _PROTOCOLS)
    try:
        return _PROTOCOLS[name](**keys)
    except TypeError as error:
        raise SrnetsError(f"protocol has a bad setting ({error}); see conf/protocol/{name}.yaml.") from None
