"""This module builds a protocol from the settings in a file of conf/protocol.

A backtest cuts a failure history short at many times, and forecasts from each. Its protocol says where the
history is cut and what is forecast. The default is the base class `Protocol`, whose name is "causal" because
a model sees nothing that came after the cut.
"""

from typing import Any

from srnets.errors import SrnetsError, require_choice
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.prequential import PrequentialProtocol
from srnets.evaluation.protocols.release import ReleaseProtocol

_CLASSES = (Protocol, CalendarProtocol, PrequentialProtocol, ReleaseProtocol)
_PROTOCOLS = {name: protocol_class for protocol_class in _CLASSES for name in protocol_class.names}


def make_protocol(**settings: Any) -> Protocol:
    """Return the protocol with these settings. The setting `name` chooses its class ("causal" if absent)."""
    name = settings.get("name", "causal")
    require_choice("protocol.name", name, _PROTOCOLS)
    try:
        return _PROTOCOLS[name](**settings)
    except TypeError as error:
        raise SrnetsError(f"protocol has a bad setting ({error}); see conf/protocol/{name}.yaml.") from None
