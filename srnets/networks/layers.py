"""Layers of many independent networks at once. Tensors are [network, feature, example].

A layer is built for one network; `Network.load` gives it the weights of many.
"""

import torch
from torch import Tensor, nn

from srnets.errors import require_choice

State = tuple[Tensor, ...]


class Linear(nn.Module):
    def __init__(self, inputs: int, outputs: int, gain: float = 1.0) -> None:
        super().__init__()
        bound = gain / inputs**0.5
        self.weight = nn.Parameter(torch.empty(1, outputs, inputs).uniform_(-bound, bound))
        self.bias = nn.Parameter(torch.empty(1, outputs, 1).uniform_(-bound, bound))

    def forward(self, values: Tensor) -> Tensor:
        return torch.baddbmm(self.bias, self.weight, values)


class Recurrent(nn.Module):
    """One layer of GRU, LSTM or plain cells, with the equations of torch.nn's."""

    def __init__(self, cell: str, inputs: int, hidden: int) -> None:
        super().__init__()
        gates = {"gru": 3, "lstm": 4, "rnn": 1}
        require_choice("cell", cell, gates)
        self.cell, self.hidden = cell, hidden
        self.from_input, self.from_state = (
            Linear(inputs, gates[cell] * hidden),
            Linear(hidden, gates[cell] * hidden),
        )

    def forward(self, sequence: list[Tensor], state: State | None = None) -> tuple[list[Tensor], State]:
        if state is None:
            networks, _, examples = sequence[0].shape
            state = (sequence[0].new_zeros(networks, self.hidden, examples),) * 2
        outputs = []
        for values in sequence:
            state = self._step(self.from_input(values), self.from_state(state[0]), state)
            outputs.append(state[0])
        return outputs, state

    def _step(self, given: Tensor, recalled: Tensor, state: State) -> State:
        if self.cell == "rnn":
            return (torch.tanh(given + recalled),)
        if self.cell == "lstm":
            let_in, kept, candidate, let_out = (given + recalled).chunk(4, dim=1)
            memory = torch.addcmul(kept.sigmoid() * state[1], let_in.sigmoid(), candidate.tanh())
            return let_out.sigmoid() * memory.tanh(), memory
        sizes = [2 * self.hidden, self.hidden]
        (given_gates, given_new), (recalled_gates, recalled_new) = (
            given.split(sizes, 1),
            recalled.split(sizes, 1),
        )
        reset, update = (given_gates + recalled_gates).sigmoid().chunk(2, dim=1)
        candidate = torch.addcmul(given_new, reset, recalled_new).tanh()
        return (torch.lerp(candidate, state[0].to(candidate.dtype), update),)
