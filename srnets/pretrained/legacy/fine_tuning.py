"""This module prepares the older weights files of the pretrained model `auto` for further training.

A current weights file, of format 3, holds three networks. A file of format 1 or 2 holds a single network,
which needs its own kind of batches. `pretrained/module.py` calls this module when training starts from such a
file, and writes the trained weights in the same old format.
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
    """Return the class of the network in a weights file of this format, and the batches that it learns from.

    Args:
        version: The number of the file's format, 1 or 2.
        corpus: The real failure histories to learn from. `own` holds those that the user supplied. `releases`
            and `projects` hold those from named data sets, which cover one release or a whole project each.
        batch_size: The number of histories in a batch.
        first_real_epoch: The first epoch whose batches include the corpus's `releases` and `projects`.
            Earlier epochs use only simulated histories and the user's.
    """
    if version == 1:
        # Format 1 learns from the user's histories and from simulated test campaigns (periods of testing),
        # and never from the corpus's releases and projects. `shares` makes every simulated history a
        # campaign.
        sources = SteppingSources(own=corpus.own, shares={"campaign": 1})
        return CampaignNetwork, SteppingBatches(
            format1_examples.make_batch, sources, batch_size, first_real_epoch
        )
    sources = SteppingSources(corpus.releases, corpus.projects, corpus.own)
    return SteppingNetwork, SteppingBatches(
        stepping_examples.make_batch, sources, batch_size, first_real_epoch
    )
