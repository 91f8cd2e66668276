"""One network trained on simulated campaigns."""

STORED_TYPES = {
    "pretrained": "srnets.pretrained.model:PretrainedFit",
}
