# One network trained on simulated campaigns; it needs no training on the history.
_target_: srnets.pretrained.model.Pretrained
weights: null  # null: the shipped weights; or a file from experiment=pretrain or finetune
