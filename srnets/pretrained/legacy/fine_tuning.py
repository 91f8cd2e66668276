"""This module prepares `auto`'s older weights files, of formats 1 and 2, for further training.

Each of these formats holds a single network. The trained weights are written in the same format.
"""

from torch import nn

from srnets.datamodules.pooled.stepping_series import SteppingSources
from srnets.pretrained.batches import SteppingBatches
from srnets.pretrained.legacy.format1 import examples as format1_examples
from srnets.pretrained.legacy.format1.network import CampaignNetwork
from srnets.pretrained.stepping import examples as stepping_examples
from srnets.pretrained.stepping.network import SteppingNetwork
from srnets.training.pooled.data import Corpus


def network_and_batches(
    version: int, corpus: Corpus, batch_size: int, first_real_epoch: int
) -> tuple[type[nn.Module], SteppingBatches]:
    """Return the class of a format's one network, and the batches that it learns from."""
    if version == 1:
        sources = SteppingSources(own=corpus.own, shares={"campaign": 1})
        return CampaignNetwork, SteppingBatches(
            format1_examples.make_batch, sources, batch_size, first_real_epoch
        )
    sources = SteppingSources(corpus.releases, corpus.projects, corpus.own)
    return SteppingNetwork, SteppingBatches(
        stepping_examples.make_batch, sources, batch_size, first_real_epoch
    )
