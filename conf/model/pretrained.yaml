# One encoder-decoder trained on real releases and simulations; it needs no training on the history.
_target_: srnets.pretrained.model.Pretrained
weights: null  # null: the shipped weights; or a file from experiment=pretrain or finetune
