"""Networks that are trained once, on real releases and simulations."""

STORED_TYPES = {
    "pretrained": "srnets.pretrained.legacy.format1.fit:PretrainedFit",
    "pretrained_futures": "srnets.pretrained.legacy.format2:Format2Fit",
    "auto": "srnets.pretrained.model:AutoFit",
}
